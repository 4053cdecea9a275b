/** A binary heap that gives its items back in order of `dueMs`, the earliest first. */
export class MinHeap<Item extends { dueMs: number }> {
  private readonly items: Item[] = [];

  push(item: Item): void {
    const { items } = this;
    let at = items.length;
    while (at > 0) {
      const parentAt = (at - 1) >> 1;
      const parent = items[parentAt] as Item;
      if (parent.dueMs <= item.dueMs) {
        break;
      }
      items[at] = parent;
      at = parentAt;
    }
    items[at] = item;
  }

  /** Removes and gives the earliest item, if it is due at or before `ms`. */
  popDue(ms: number): Item | undefined {
    const { items } = this;
    const first = items[0];
    if (!first || first.dueMs > ms) {
      return undefined;
    }
    const last = items.pop() as Item;
    if (items.length > 0) {
      this.siftDownFromRoot(last);
    }
    return first;
  }

  private siftDownFromRoot(item: Item): void {
    const { items } = this;
    let at = 0;
    for (let child = 1; child < items.length; child = 2 * at + 1) {
      if ((items[child + 1]?.dueMs ?? Infinity) < (items[child] as Item).dueMs) {
        child += 1;
      }
      if ((items[child] as Item).dueMs >= item.dueMs) {
        break;
      }
      items[at] = items[child] as Item;
      at = child;
    }
    items[at] = item;
  }
}
