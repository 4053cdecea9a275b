import { oneLine } from '#libs/text';

/** Lines and columns count from 1. */
export interface Position {
  line: number;
  column: number;
}

export const FILE_START: Position = { line: 1, column: 1 };

export interface Problem extends Position {
  file: string;
  /** An error keeps the file from loading; a warning does not. */
  severity: 'error' | 'warning';
  message: string;
}

export function hasErrors(problems: readonly Problem[]): boolean {
  return problems.some((problem) => problem.severity === 'error');
}

/** Formats a problem so that editors and CI logs turn it into a link. */
export function formatProblem({ file, line, column, severity, message }: Problem): string {
  return oneLine(`${file}:${line}:${column}: ${severity}: ${message}`);
}

/**
 * Sorts problems into reading order and drops duplicates. Those arise because every check reports a
 * mistake in shared defaults.
 */
export function tidyProblems(problems: readonly Problem[]): Problem[] {
  const unique = new Map(problems.map((problem) => [formatProblem(problem), problem]));
  const byFile = (a: Problem, b: Problem): number =>
    Number(a.file > b.file) - Number(a.file < b.file);
  return [...unique.values()].sort(
    (a, b) => byFile(a, b) || a.line - b.line || a.column - b.column,
  );
}

/** Thrown when files have errors. Its message lists the problems, one on each line. */
export class ProblemsError extends Error {
  override readonly name = 'ProblemsError';

  constructor(readonly problems: Problem[]) {
    super(problems.map(formatProblem).join('\n'));
  }
}
