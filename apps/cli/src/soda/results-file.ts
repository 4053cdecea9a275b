import { countOf, distinctStatements, type SodaOutcome, type SodaRun } from './run.js';

/** A SodaCL heading's table, and its filter if it has one, as in `orders [daily]`. */
const HEADING = /^(.+?)(?:\s*\[(.+)\])?$/;
/** Soda's attributes are imported as tags of the form `name:value`. */
const ATTRIBUTE_TAG = /^(.+?):(.*)$/s;

const identityOf = ({ result }: SodaOutcome): string =>
  [result.check_id, ...Object.values(result.group ?? {})].join('-');

function checkOf(entry: SodaOutcome): object {
  const { declaration, result, outcome, label } = entry;
  const { imported, file, position, tags } = declaration;
  const [, table = null, filter = null] = HEADING.exec(imported?.dataset.heading ?? '') ?? [];
  const attributes = tags.map((tag) => ATTRIBUTE_TAG.exec(tag)).filter((match) => match !== null);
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

/**
 * The content of the file that `soda scan -srf` writes. Only its parts about checks are filled in.
 */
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
    queries: distinctStatements(run.outcomes).map((sql) => ({ sql })),
    automatedMonitoringChecks: [],
    profiling: [],
    metadata: [],
    logs: [...logs('WARNING', run.warnings), ...logs('ERROR', run.errors)],
  };
}
