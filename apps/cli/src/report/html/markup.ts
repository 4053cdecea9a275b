/** Text that is already HTML. */
export class Markup {
  constructor(readonly text: string) {}
}

type Part = Markup | string | number | null | false | readonly Part[];

function render(part: Part): string {
  if (part instanceof Markup) {
    return part.text;
  }
  if (part === null || part === false) {
    return '';
  }
  if (typeof part === 'object') {
    return part.map(render).join('');
  }
  return String(part)
    .replace(/(?![\n\t])\p{Cc}/gu, ' ')
    .replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

/** A template tag that escapes every value except `Markup`. Null and false render as nothing. */
export function markup(strings: TemplateStringsArray, ...parts: Part[]): Markup {
  return new Markup(strings.map((text, index) => text + render(parts[index] ?? null)).join(''));
}
