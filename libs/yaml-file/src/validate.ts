import type { z } from 'zod';
import { explainIssues, formatPath } from './issues.js';
import { locate } from './positions.js';
import { FILE_START, type Position, type Problem } from './problem.js';

/**
 * Parses a value from `parseYaml`, placing each problem where it was written, or else at `start`.
 */
export function validate<Output>(
  schema: z.ZodType<Output>,
  input: unknown,
  file: string,
  start: Position = FILE_START,
): { value: Output | undefined; problems: Problem[] } {
  const parsed = schema.safeParse(input);
  const problems = explainIssues(parsed.error?.issues ?? [], input).map(
    ({ path, part, message }): Problem => {
      const subjectPath = part === 'key' ? path.slice(0, -1) : path;
      const subject = formatPath(subjectPath.filter((key) => typeof key === 'string'));
      const position = locate(input, path, part) ?? start;
      return {
        file,
        ...position,
        severity: 'error',
        message: subject ? `${subject}: ${message}` : message,
      };
    },
  );
  return { value: parsed.data, problems };
}
