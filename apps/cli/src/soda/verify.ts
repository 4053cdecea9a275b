import { oneLine } from '#libs/text';
import { countOf, failedRun, type Outcome, runSodaFiles, SODA_ERROR, type SodaRun } from './run.js';
import { loadSodaSources } from './sources.js';

export interface VerifyOptions {
  contract: string[];
  dataSource: string[];
  set?: Record<string, string>;
  publish?: boolean;
  verbose?: boolean;
}

const WORDS = { pass: 'PASSED', warn: 'WARNED', fail: 'FAILED' };

async function run(options: VerifyOptions): Promise<SodaRun> {
  if (options.publish) {
    throw new Error('--publish is not supported; "assay serve" keeps results');
  }
  const sources = await loadSodaSources(options.dataSource, options.set);
  const [only, other] = sources.values();
  if (!only) {
    throw new Error(
      `${options.dataSource.join(', ')} defines no data source; it needs a type, a name and a connection`,
    );
  }
  const context = {
    variables: options.set,
    database: !other && 'settings' in only ? only.database : undefined,
  };
  return runSodaFiles({
    paths: options.contract,
    sources,
    wanted: [...sources.keys()],
    context,
    stopsAtMistake: true,
  });
}

function table(rows: readonly string[][]): string[] {
  const widths = (rows[0] ?? []).map((_, index) =>
    Math.max(...rows.map((row) => row[index]?.length ?? 0)),
  );
  return rows.map(
    (row) => `| ${row.map((cell, index) => cell.padEnd(widths[index] ?? 0)).join(' | ')} |`,
  );
}

function contractLines(outcomes: readonly Outcome[], isVerbose: boolean): string[] {
  const { source = '', table: name = [] } = outcomes[0]?.declaration.imported?.dataset ?? {};
  const rows = outcomes.map(({ declaration, label, outcome, result }) => [
    declaration.imported?.column ?? '',
    label,
    outcome ? WORDS[outcome] : 'NOT EVALUATED',
    result.message,
  ]);
  const statements = isVerbose
    ? [...new Set(outcomes.flatMap(({ result }) => result.sql ?? []))]
    : [];
  return [
    ...statements.flatMap((sql) => sql.split('\n')),
    `### Contract results for ${[source, ...name].join('/')}`,
    ...table([['Column', 'Check', 'Outcome', 'Diagnostics'], ...rows]),
  ];
}

export async function verify(options: VerifyOptions): Promise<void> {
  const done = await run(options).catch(failedRun);
  const { outcomes, errors, warnings } = done;
  const totals = {
    Checks: outcomes.length,
    Passed: countOf(done, 'pass'),
    Failed: countOf(done, 'fail'),
    Warned: countOf(done, 'warn'),
    'Not Evaluated': countOf(done, null),
    'Runtime Errors': errors.length,
  };
  const files = [...new Set(outcomes.map(({ declaration }) => declaration.file))];
  const lines = [
    ...warnings,
    ...files.flatMap((file) =>
      contractLines(
        outcomes.filter(({ declaration }) => declaration.file === file),
        options.verbose ?? false,
      ),
    ),
    ...errors,
    '# Summary:',
    ...table(Object.entries(totals).map(([name, count]) => [name, String(count)])),
  ];
  process.stdout.write(lines.map((line) => `${oneLine(line)}\n`).join(''));
  process.exitCode =
    errors.length > 0 ? SODA_ERROR : totals.Failed > 0 ? 1 : totals.Warned > 0 ? 2 : 0;
}
