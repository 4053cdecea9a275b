import type { ColumnList, SchemaColumn } from './table-schema.js';

/** One thing that is wrong. It counts once, even if both the table and its files show it. */
export interface SchemaFinding {
  /** Such as `missing`. */
  kind: string;
  column: string;
  text: string;
}

/** The words that name a file in a message. There are none if the column's type is the table's. */
export function inFile({ file }: ColumnList, column?: SchemaColumn): string {
  return file === undefined || column?.isInherited ? '' : ` in ${file}`;
}

/** The text of the first finding of each kind on each column, in the order of `kinds`. */
export function distinctTexts(
  findings: readonly SchemaFinding[],
  kinds: readonly string[],
): string[] {
  return kinds.flatMap((kind) => {
    const texts = new Map<string, string>();
    for (const finding of findings) {
      if (finding.kind === kind && !texts.has(finding.column)) {
        texts.set(finding.column, finding.text);
      }
    }
    return [...texts.values()];
  });
}
