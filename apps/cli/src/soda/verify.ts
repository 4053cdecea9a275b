import { oneLine } from '#libs/text';
import { padColumns } from '../report/columns.js';
import {
  countOf,
  distinctStatements,
  failedRun,
  runSodaFiles,
  SODA_ERROR,
  type SodaOutcome,
  type SodaRun,
} from './run.js';
import { loadSodaSources } from './sources.js';

export interface VerifyOptions {
  contract: string[];
  dataSource: string[];
  set?: Record<string, string>;
  publish?: boolean;
  verbose?: boolean;
}

const WORDS = { pass: 'PASSED', warn: 'WARNED', fail: 'FAILED' };

/** Soda's codes for a failure and a warning are the reverse of those of `soda scan`. */
const VERIFY_EXIT = { passed: 0, failed: 1, warned: 2 };

async function runContracts(options: VerifyOptions): Promise<SodaRun> {
  if (options.publish) {
    throw new Error('--publish is not supported; "assay serve" keeps results');
  }
  const sources = await loadSodaSources(options.dataSource, options.set);
  const [first, second] = sources.values();
  if (!first) {
    throw new Error(
      `${options.dataSource.join(', ')} defines no data source; it needs a type, a name and a connection`,
    );
  }
  const context = {
    variables: options.set,
    database: !second && 'settings' in first ? first.database : undefined,
  };
  return runSodaFiles({
    paths: options.contract,
    sources,
    wanted: [...sources.keys()],
    context,
    skipsBrokenFiles: true,
  });
}

function table(rows: readonly string[][]): string[] {
  return padColumns(rows).map((row) => `| ${row.join(' | ')} |`);
}

function contractLines(outcomes: readonly SodaOutcome[], isVerbose: boolean): string[] {
  const { source = '', table: name = [] } = outcomes[0]?.declaration.imported?.dataset ?? {};
  const rows = outcomes.map(({ declaration, label, outcome, result }) => [
    declaration.imported?.column ?? '',
    label,
    outcome ? WORDS[outcome] : 'NOT EVALUATED',
    result.message,
  ]);
  const statements = isVerbose ? distinctStatements(outcomes) : [];
  return [
    ...statements.flatMap((sql) => sql.split('\n')),
    `### Contract results for ${[source, ...name].join('/')}`,
    ...table([['Column', 'Check', 'Outcome', 'Diagnostics'], ...rows]),
  ];
}

function exitCodeOf(run: SodaRun): number {
  if (run.errors.length > 0) {
    return SODA_ERROR;
  }
  if (countOf(run, 'fail') > 0) {
    return VERIFY_EXIT.failed;
  }
  return countOf(run, 'warn') > 0 ? VERIFY_EXIT.warned : VERIFY_EXIT.passed;
}

/** `assay soda contract verify`: runs contracts, with Soda's output and exit codes. */
export async function verify(options: VerifyOptions): Promise<void> {
  const run = await runContracts(options).catch(failedRun);
  const { outcomes, errors, warnings } = run;
  const totals = {
    Checks: outcomes.length,
    Passed: countOf(run, 'pass'),
    Failed: countOf(run, 'fail'),
    Warned: countOf(run, 'warn'),
    'Not Evaluated': countOf(run, null),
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
  process.exitCode = exitCodeOf(run);
}
