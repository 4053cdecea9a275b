import { counted, oneLine, suggestion } from '#libs/text';
import { UsageError } from './exit.js';
import type { SelectionOptions } from './options.js';

/** What a selection needs to know of a check, whether it comes from a file or from a server. */
interface Selectable {
  id: string;
  name: string;
  tags: string[];
}

/** The ids and names that `--check` gives. */
export function referencesOf({ check = [], check_id = [] }: SelectionOptions): string[] {
  return [...check, ...check_id].map((reference) => reference.normalize('NFC'));
}

function hasReference({ id, name }: Selectable, reference: string): boolean {
  return name === reference || id === reference.toLowerCase();
}

/** Whether any of the references is the check's id or name. */
export function isReferenced(check: Selectable, references: readonly string[]): boolean {
  return references.some((reference) => hasReference(check, reference));
}

function refuseUnknownReferences(checks: readonly Selectable[], references: string[]): void {
  for (const reference of references) {
    if (!checks.some((check) => hasReference(check, reference))) {
      const names = checks.map((check) => check.name);
      throw new UsageError(
        `no check has the id or name "${reference}"${suggestion(reference, names)}`,
      );
    }
  }
}

function refuseUnknownTags(checks: readonly Selectable[], tags: string[]): void {
  for (const tag of tags) {
    if (!checks.some((check) => check.tags.includes(tag))) {
      const knownTags = [...new Set(checks.flatMap((check) => check.tags))];
      throw new UsageError(`no check has the tag "${tag}"${suggestion(tag, knownTags)}`);
    }
  }
}

/**
 * The checks that any `--check` or `--tag` names, or all of them if neither flag is given. A flag
 * that matches no check is an error.
 */
export function selectChecks<Item extends Selectable>(
  checks: readonly Item[],
  options: SelectionOptions,
): Item[] {
  const references = referencesOf(options);
  const tags = options.tag ?? [];
  refuseUnknownReferences(checks, references);
  refuseUnknownTags(checks, tags);
  if (checks.length === 0) {
    throw new UsageError('no checks were found');
  }

  if (references.length === 0 && tags.length === 0) {
    return [...checks];
  }
  return checks.filter(
    (check) => isReferenced(check, references) || tags.some((tag) => check.tags.includes(tag)),
  );
}

/**
 * Leaves out the checks that cannot be run on request, with one note for each reason. It is an
 * error if `--check` names such a check, or if no other is left.
 */
export function keepRunnable<Item extends Selectable>(
  selected: readonly Item[],
  options: SelectionOptions,
  whyNotRunnable: (check: Item) => string | null | undefined,
): Item[] {
  const runnable = selected.filter((check) => !whyNotRunnable(check));
  const leftOut = selected.filter((check) => whyNotRunnable(check));

  const references = referencesOf(options);
  const named = leftOut.find((check) => isReferenced(check, references));
  const refused = named ?? (runnable.length === 0 ? leftOut[0] : undefined);
  if (refused) {
    throw new UsageError(`"${refused.name}" cannot be run: ${whyNotRunnable(refused)}`);
  }

  for (const reason of new Set(leftOut.map(whyNotRunnable))) {
    const [first, ...others] = leftOut.filter((check) => whyNotRunnable(check) === reason);
    const more =
      others.length > 0 ? `, and ${counted(others.length, 'more like it', 'more like it')}` : '';
    const note = oneLine(`assay: left out "${first?.name}" (${reason})${more}`);
    process.stderr.write(`${note}\n`);
  }
  return runnable;
}
