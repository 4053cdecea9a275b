import type { RecordSchema } from '#libs/model';
import type { Counters } from '#libs/records';
import { counted, groupDigits, oneLine } from '#libs/text';

/** The warning for the first value of a column that cannot be cast to its type. */
export function castWarning({ columns }: RecordSchema, name: string): string {
  const type = columns.find((column) => column.name === name)?.type;
  const hint =
    type === 'date' || type === 'timestamp' ? '; time_format says how its times are written' : '';
  return `warning: this is the first value of ${name} that cannot be cast to ${type}${hint}`;
}

/** What `assay sift` prints at its end. */
export function siftSummary(counters: Counters): string {
  const { input, valid, rejected, deduplicated, cells_filled, casts_failed, extra_cells } =
    counters;
  const digits = (count: number): string => groupDigits(String(count));
  const listed = (counts: Record<string, number>, noun: string): string[] =>
    Object.entries(counts).map(([name, count]) => oneLine(`  ${name}: ${counted(count, noun)}`));
  return [
    `${counted(input, 'record')}: ${digits(valid)} valid, ${digits(rejected)} rejected, ${digits(deduplicated)} deduplicated`,
    `${counted(cells_filled, 'cell')} filled with null, ${counted(casts_failed, 'cast')} failed, ${counted(extra_cells, 'extra cell')}`,
    ...listed(counters.violations, 'violation'),
    ...listed(counters.casts_failed_in, 'failed cast'),
  ].join('\n');
}
