import { messageOf } from '#libs/text';
import type { Inspector, QueryRows } from '../duckdb/inspector.js';
import { NeedsRepair, type RawTable } from '../duckdb/raw-table.js';
import { ColumnProfile, MAX_EXAMPLE_LENGTH, type Probe } from './column-profile.js';
import type { ColumnRules } from './column-rules.js';

const SAMPLED_ROWS = 100;
/**
 * DuckDB's time to plan a query grows with the square of the number of aggregates, and soon costs
 * more than another pass over the files.
 */
const MAX_COLUMNS_PER_PASS = 125;

/** Gives the values of the first rows to the profiles, as examples. */
async function observeSample(
  profiles: readonly ColumnProfile[],
  from: string,
  inspector: Inspector,
): Promise<void> {
  if (profiles.length === 0) {
    return;
  }
  const texts = profiles.map(({ textSql }) => `left(${textSql}, ${MAX_EXAMPLE_LENGTH + 1})`);
  const rows = await inspector.query(
    `SELECT ${texts.join(', ')} FROM ${from} LIMIT ${SAMPLED_ROWS}`,
  );
  for (const row of rows) {
    for (const [index, example] of row.entries()) {
      if (example !== null) {
        profiles[index]?.observe(example);
      }
    }
  }
}

/** Computes the probes, and the repair check if there is one, in one pass over the files. */
async function runPass(
  probes: readonly Probe[],
  from: string,
  repairCheck: RawTable['repairCheck'],
  inspector: Inspector,
): Promise<void> {
  const aggregates = [repairCheck?.sql ?? 'false', ...probes.flatMap((probe) => probe.aggregates)];
  const run = (options: { parallel: boolean }): Promise<QueryRows> =>
    inspector.query(`SELECT ${aggregates.join(', ')} FROM ${repairCheck?.from(options) ?? from}`);
  const rows = await run({ parallel: true }).catch((error: unknown) => {
    // DuckDB's parallel CSV reader cannot pad short rows in a file with quoted line breaks.
    if (!messageOf(error).includes('null_padding in conjunction with quoted new lines')) {
      throw error;
    }
    return run({ parallel: false });
  });

  const [needsRepair, ...results] = rows[0] ?? [];
  if (needsRepair === 'true') {
    throw new NeedsRepair();
  }
  for (const probe of probes) {
    probe.record(results.splice(0, probe.aggregates.length));
  }
}

/**
 * Profiles the columns that `from` gives, usually in one pass. The first pass also runs the table's
 * repair check, and throws NeedsRepair if that is true.
 */
export async function profileColumns(
  rawTable: RawTable,
  from: string,
  rules: ColumnRules,
  inspector: Inspector,
): Promise<ColumnProfile[]> {
  const profiles = rawTable.columns.map(
    (column) => new ColumnProfile(column, rules.textSqlOf(column), rules.formatsOf(column)),
  );
  const unfinished = (): ColumnProfile[] => profiles.filter((profile) => !profile.isDone);
  await observeSample(unfinished(), from, inspector);

  let { repairCheck } = rawTable;
  for (;;) {
    const probesByColumn = unfinished()
      .map((profile) => profile.nextProbes())
      .filter((probes) => probes.length > 0);
    const probes = probesByColumn.slice(0, MAX_COLUMNS_PER_PASS).flat();
    if (probes.length === 0 && repairCheck === undefined) {
      return profiles;
    }
    await runPass(probes, from, repairCheck, inspector);
    repairCheck = undefined;
  }
}
