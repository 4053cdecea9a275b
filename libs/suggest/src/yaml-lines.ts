import { oneLine } from '#libs/text';
import type { Keys, Written } from './suggestion.js';

const WIDTH = 110;
/** Text that YAML takes for nothing else, in any of its versions. */
const PLAIN =
  /^(?!(?:true|false|null|yes|no|on|off|y|n)$)[\p{L}_](?:[\p{L}\p{N}_.,() /-]*[\p{L}\p{N}_)])?$/iu;
const QUANTITY = /^\d+(\.\d+)?(%| [a-z]+)$/;
/** What cannot be seen, or would be changed by an editor or by loading. */
const UNSEEN = /(?! )[\p{C}\p{Z}]/gu;

function escaped(character: string): string {
  const code = character.codePointAt(0) ?? 0;
  return code > 0xffff
    ? `\\U${code.toString(16).padStart(8, '0')}`
    : `\\u${code.toString(16).padStart(4, '0')}`;
}

function scalar(value: string | number | boolean, isInList = false): string {
  if (typeof value !== 'string') {
    return String(value);
  }
  if (QUANTITY.test(value) || (PLAIN.test(value) && !(isInList && value.includes(',')))) {
    return value;
  }
  return value.search(UNSEEN) < 0
    ? `'${value.replaceAll("'", "''")}'`
    : JSON.stringify(value).replace(UNSEEN, escaped);
}

function wrap(words: readonly string[], prefix: string): string[] {
  const lines: string[] = [];
  for (const word of words) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + word.length < WIDTH) {
      lines[lines.length - 1] = `${last} ${word}`;
    } else {
      lines.push(prefix + word);
    }
  }
  return lines;
}

export function commentLines(text: string, prefix = '# '): string[] {
  return wrap(oneLine(text).replace(UNSEEN, ' ').split(' ').filter(Boolean), prefix);
}

/**
 * Writes SQL as a folded block, because in a quoted string all of its quotes would be doubled. Each
 * line break reads back as the one space that it replaces.
 */
function sqlLines(sql: string, indent: string): string[] {
  if (sql.search(UNSEEN) >= 0) {
    return [`${indent}- ${scalar(sql)}`];
  }
  return [`${indent}- >-`, ...wrap(sql.split(/(?<=,) (?=['\d])/), `${indent}  `)];
}

function listLines(head: string, items: readonly Written[], indent: string): string[] {
  const texts = items.map((item) =>
    typeof item === 'object' ? JSON.stringify(item) : scalar(item, true),
  );
  const inline = `${head} [${texts.join(', ')}]`;
  if (inline.length <= WIDTH) {
    return [inline];
  }
  return [
    `${head} [`,
    ...wrap(
      texts.map((text) => `${text},`),
      `${indent}  `,
    ),
    `${indent}]`,
  ];
}

/**
 * Writes a mapping as YAML. The YAML library will not do: it gives each item of a long list a line,
 * and leaves no-break spaces bare.
 */
export function yamlLines(keys: Keys, indent = ''): string[] {
  return Object.entries(keys).flatMap(([key, value]) => {
    const head = `${indent}${scalar(key)}:`;
    if (typeof value !== 'object') {
      return `${head} ${scalar(value)}`;
    }
    if (!Array.isArray(value)) {
      return [head, ...yamlLines(value, `${indent}  `)];
    }
    if (key !== 'filters') {
      return listLines(head, value, indent);
    }
    return [head, ...value.flatMap((sql) => sqlLines(sql as string, `${indent}  `))];
  });
}
