import type { z } from 'zod';
import { explainIssues, formatPath, type Problem } from '#libs/yaml-file';

/** A check that was sent to the API cannot be used as it stands. */
export class SpecError extends Error {
  override readonly name = 'SpecError';

  constructor(
    readonly field: string,
    message: string,
    /** With their lines, for a check that was sent as YAML. */
    readonly problems: Problem[] = [],
  ) {
    super(message);
  }
}

/**
 * Parses the input, or throws a SpecError for its first fault. `fieldOf` names the request's field
 * for a path.
 */
export function parseOrRefuse<Output>(
  schema: z.ZodType<Output>,
  input: unknown,
  fieldOf: (path: string) => string,
): Output {
  const outcome = schema.safeParse(input);
  if (outcome.success) {
    return outcome.data;
  }
  // A mistyped key explains the one that is missing.
  const faults = explainIssues(outcome.error.issues.slice(0, 20), input);
  const first = faults.find(({ part }) => part === 'key') ?? faults[0];
  throw new SpecError(fieldOf(formatPath(first?.path ?? [])), first?.message ?? 'it is not valid');
}

/** A `fieldOf` for input that stands under one field of the request. */
export const under =
  (field: string) =>
  (path: string): string =>
    path ? `${field}.${path}` : field;
