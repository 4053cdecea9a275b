import type { Period } from '#libs/engine';
import { counted, oneLine, suggestion } from '#libs/text';
import { type Clock, normalizeMoment, SystemClock, toInstant } from '#libs/time';
import { UsageError } from './exit.js';
import type { PeriodOptions, SelectionOptions } from './options.js';

export function moment(flag: string, written: string): string {
  const normalized = normalizeMoment(written);
  if (normalized === null) {
    throw new UsageError(`${flag}: "${written}" is not a date such as 2025-03-01, or an ISO time`);
  }
  return normalized;
}

export function nowOf({ now }: { now?: string }): Date {
  return now === undefined ? new Date() : toInstant(moment('--now', now), 'UTC');
}

export function clockOf(options: { now?: string }): Clock {
  return new SystemClock(options.now === undefined ? undefined : nowOf(options));
}

export function periodOf({ ds, from, to }: PeriodOptions, isRequired: boolean): Period | null {
  if (ds !== undefined) {
    return { from: moment('--ds', ds), to: moment('--ds', ds) };
  }
  if (from !== undefined && to !== undefined) {
    return { from: moment('--from', from), to: moment('--to', to) };
  }
  if (isRequired || from !== undefined || to !== undefined) {
    throw new UsageError('give both --from and --to, or one --ds');
  }
  return null;
}

export function referencesOf({ check = [], check_id = [] }: SelectionOptions): string[] {
  return [...check, ...check_id].map((reference) => reference.normalize('NFC'));
}

/**
 * Leaves out, with a note, the checks that cannot be asked to run. Naming one of those is an error.
 */
export function runnable<Item extends { id: string; name: string }>(
  selected: readonly Item[],
  options: SelectionOptions,
  whyNot: (item: Item) => string | null | undefined,
): Item[] {
  const references = referencesOf(options);
  const kept = selected.filter((item) => !whyNot(item));
  const left = selected.filter((item) => whyNot(item));
  const named = left.find(({ id, name }) =>
    references.some((one) => one === name || one.toLowerCase() === id),
  );
  const refused = named ?? (kept.length === 0 ? left[0] : undefined);
  if (refused) {
    throw new UsageError(`"${refused.name}" cannot be run: ${whyNot(refused)}`);
  }
  for (const reason of new Set(left.map(whyNot))) {
    const [first, ...others] = left.filter((item) => whyNot(item) === reason);
    const more =
      others.length > 0 ? `, and ${counted(others.length, 'more like it', 'more like it')}` : '';
    process.stderr.write(oneLine(`assay: left out "${first?.name}" (${reason})${more}`) + '\n');
  }
  return kept;
}

/**
 * The checks that any `--check` or `--tag` names; all, without those. One that names nothing is an
 * error.
 */
export function select<Item extends { id: string; name: string; tags: string[] }>(
  all: readonly Item[],
  options: SelectionOptions,
): Item[] {
  const references = referencesOf(options);
  const tags = options.tag ?? [];
  const isNamed = ({ id, name }: Item, reference: string): boolean =>
    name === reference || id === reference.toLowerCase();
  for (const reference of references.filter(
    (wanted) => !all.some((item) => isNamed(item, wanted)),
  )) {
    throw new UsageError(
      `no check has the id or name "${reference}"${suggestion(
        reference,
        all.map((item) => item.name),
      )}`,
    );
  }
  for (const tag of tags.filter((wanted) => !all.some((item) => item.tags.includes(wanted)))) {
    throw new UsageError(
      `no check has the tag "${tag}"${suggestion(tag, [...new Set(all.flatMap((item) => item.tags))])}`,
    );
  }
  if (all.length === 0) {
    throw new UsageError('no checks were found');
  }
  if (references.length + tags.length === 0) {
    return [...all];
  }
  return all.filter(
    (item) =>
      references.some((wanted) => isNamed(item, wanted)) ||
      tags.some((tag) => item.tags.includes(tag)),
  );
}
