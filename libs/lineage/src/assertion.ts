import { measureNamed } from '#libs/measures';
import type { Check, Query } from '#libs/model';
import { formatGroup, type Result } from '#libs/results';

/** A result with a verdict, and what it came from. */
export interface Verdict {
  id: string;
  runId: string;
  check: Check;
  result: Result;
  /** What would have passed, in words. */
  expectation: string | null;
  isFieldTest: boolean;
  measuredAt: Date;
}

/** An item of the dataQualityAssertions facet. */
export interface Assertion {
  assertion: string;
  success: boolean;
  column?: string;
  name: string;
  severity: 'error' | 'warn';
  description?: string;
  expected?: string;
  actual?: string;
  params: Record<string, unknown>;
}

function subjectOf(query: Query): Pick<Assertion, 'assertion' | 'column'> {
  if (!('metric' in query)) {
    return { assertion: query.type };
  }
  if (query.metric.kind !== 'leaf') {
    return { assertion: 'formula' };
  }
  const { name, args } = query.metric.leaf;
  const { parameters } = measureNamed(name);
  const columns = args.filter((_, index) =>
    (parameters[index] ?? parameters.at(-1))?.kind.startsWith('column'),
  );
  return { assertion: name, column: columns.length === 1 ? columns[0] : undefined };
}

/**
 * An assertion holds no failed rows and no SQL, because a catalog has more readers than the
 * warehouse.
 */
export function assertionOf({
  id,
  runId,
  check,
  result,
  expectation,
  isFieldTest,
}: Verdict): Assertion {
  const { status, group, ds } = result;
  const fieldTest = isFieldTest && {
    assertion: group?.check ?? 'field',
    column: group?.field ?? undefined,
  };
  return {
    ...(fieldTest || subjectOf(check.query)),
    // A warning is a violated assertion, only of less weight.
    success: status === 'pass',
    name: group ? `${check.name} (${formatGroup(group)})` : check.name,
    severity: status === 'warning' ? 'warn' : 'error',
    description: check.description ?? undefined,
    expected: expectation ?? undefined,
    actual: result.exact_value ?? result.value?.toString(),
    params: {
      check_id: check.id,
      run_id: runId,
      result_id: id,
      partition: ds ?? undefined,
      group: group ?? undefined,
    },
  };
}
