/** Gives its items back from the least `due` up. */
export class Heap<Item extends { due: number }> {
  private readonly items: Item[] = [];

  get least(): Item | undefined {
    return this.items[0];
  }

  push(item: Item): void {
    const { items } = this;
    let at = items.length;
    for (; at > 0 && (items[(at - 1) >> 1] as Item).due > item.due; at = (at - 1) >> 1) {
      items[at] = items[(at - 1) >> 1] as Item;
    }
    items[at] = item;
  }

  pop(): void {
    const { items } = this;
    const last = items.pop();
    if (!last || items.length === 0) {
      return;
    }
    let at = 0;
    for (let child = 1; child < items.length; child = 2 * at + 1) {
      if ((items[child + 1]?.due ?? Infinity) < (items[child] as Item).due) {
        child += 1;
      }
      if ((items[child] as Item).due >= last.due) {
        break;
      }
      items[at] = items[child] as Item;
      at = child;
    }
    items[at] = last;
  }
}
