import { countOf, type Outcome, type SodaRun } from './run.js';

const identityOf = ({ result }: Outcome): string =>
  [result.check_id, ...Object.values(result.group ?? {})].join('-');

function checkOf(entry: Outcome): object {
  const { declaration, result, outcome, label } = entry;
  const { imported, file, position, tags } = declaration;
  const [, table = null, filter = null] =
    /^(.+?)(?:\s*\[(.+)\])?$/.exec(imported?.dataset.heading ?? '') ?? [];
  const attributes = tags.map((tag) => /^(.+?):(.*)$/s.exec(tag)).filter((match) => match !== null);
  return {
    identity: identityOf(entry),
    name: label,
    type: 'generic',
    resourceAttributes: attributes.map(([, name, value]) => ({ name, value })),
    location: { filePath: file, line: position.line, col: position.column },
    dataSource: declaration.check?.query.source,
    table,
    filter,
    column: imported?.column ?? null,
    metrics: [`metric-${identityOf(entry)}`],
    outcome,
    outcomeReasons: outcome === null ? [{ code: result.reason, message: result.message }] : [],
    diagnostics: { value: result.value, message: result.message },
  };
}

/** What `soda scan -srf` writes, as far as it is about checks. */
export function resultsFile(
  run: SodaRun,
  scan: { dataSource: string; scanDefinition?: string },
  startedAt: Date,
): object {
  const timestamp = startedAt.toISOString();
  const logs = (level: string, messages: readonly string[]): object[] =>
    messages.map((message) => ({ level, message, timestamp }));
  return {
    definitionName: scan.scanDefinition ?? null,
    defaultDataSource: scan.dataSource,
    dataTimestamp: timestamp,
    scanStartTimestamp: timestamp,
    scanEndTimestamp: new Date().toISOString(),
    hasErrors: run.errors.length > 0,
    hasWarnings: countOf(run, 'warn') > 0,
    hasFailures: countOf(run, 'fail') > 0,
    metrics: run.outcomes.map((entry) => ({
      identity: `metric-${identityOf(entry)}`,
      value: entry.result.value,
    })),
    checks: run.outcomes.map(checkOf),
    queries: [...new Set(run.outcomes.flatMap(({ result }) => result.sql ?? []))].map((sql) => ({
      sql,
    })),
    automatedMonitoringChecks: [],
    profiling: [],
    metadata: [],
    logs: [...logs('WARNING', run.warnings), ...logs('ERROR', run.errors)],
  };
}
