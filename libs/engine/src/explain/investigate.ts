import { setImmediate } from 'node:timers/promises';
import type { Column } from '#libs/sql';
import { rowsOf, type WarehouseFor } from '../measuring/warehouse.js';
import { Breakdown } from './breakdown.js';
import { conclude } from './conclude.js';
import { findDimensions } from './dimensions.js';
import type { ExplainRequest } from './explain-request.js';
import { type Question, questionFor } from './question.js';

const MAX_BREAKDOWNS_PER_TABLE = 4;
const MAX_QUESTIONS_PER_BREAKDOWN = 200;
const MAX_DIMENSIONS = 8;

type Questions = [Question, ...Question[]];

export interface InvestigationListener {
  onFound(request: ExplainRequest, sentence: string): void;
  onFault: (error: unknown) => void;
}

function groupBy(
  questions: readonly Question[],
  keyOf: (question: Question) => unknown[],
): Questions[] {
  const groups = new Map<string, Questions>();
  for (const question of questions) {
    const key = JSON.stringify(keyOf(question));
    const group = groups.get(key);
    if (group) {
      group.push(question);
    } else {
      groups.set(key, [question]);
    }
  }
  return [...groups.values()];
}

/** Answers questions about the same partitions of one table, with one query. */
async function answerTogether(
  questions: Questions,
  dimensions: readonly Column[],
  listener: InvestigationListener,
): Promise<void> {
  const wanted = new Set(questions.flatMap(({ columns }) => columns.map((column) => column.name)));
  const columns = dimensions.filter(({ name }) => wanted.has(name)).slice(0, MAX_DIMENSIONS);
  if (columns.length === 0) {
    return;
  }

  // Many runs of one check ask the same question, which is answered once.
  const distinct = groupBy(questions, ({ quantity, direction, expected, group, columns }) => [
    quantity,
    direction,
    expected,
    group,
    columns.map((column) => column.name),
  ]).slice(0, MAX_QUESTIONS_PER_BREAKDOWN);
  const breakdown = new Breakdown(distinct.map(([first]) => first) as Questions, columns);
  const rows = rowsOf(await questions[0].warehouse.query(breakdown.sql));

  for (const equalQuestions of distinct) {
    const [question] = equalQuestions;
    const sentence = conclude(question, breakdown.read(rows, question));
    if (sentence !== null) {
      for (const { request } of equalQuestions) {
        listener.onFound(request, sentence);
      }
    }
    // The API may share this process, so the event loop gets a turn between questions.
    await setImmediate();
  }
}

async function investigateTable(
  questions: Questions,
  listener: InvestigationListener,
): Promise<void> {
  const dimensions = await findDimensions(questions);
  const shared = groupBy(questions, ({ rows, partition, baseline, groups }) => [
    rows.partitioner?.only(partition),
    baseline.length,
    groups,
  ]);
  await Promise.all(
    shared
      .slice(0, MAX_BREAKDOWNS_PER_TABLE)
      .map((part) => answerTogether(part, dimensions, listener).catch(listener.onFault)),
  );
}

/**
 * Explains failures with a few queries for each table, the latest partitions first. An error costs
 * only the explanations that needed its query.
 *
 * Each request becomes a `Question`. For each table, `findDimensions` picks the columns to divide
 * the rows by, a `Breakdown` sums the rows by each of them, and `conclude` words the result.
 */
export async function investigate(
  requests: readonly ExplainRequest[],
  warehouseFor: WarehouseFor,
  listener: InvestigationListener,
): Promise<void> {
  const ask = async (request: ExplainRequest): Promise<Question | null> =>
    questionFor(request, await warehouseFor(request.check.query.source));
  // A check on the whole table has no `ds`, and counts as the latest.
  const dsOf = ({ result, now }: ExplainRequest): string => result.ds ?? now.toISOString();
  const latestFirst = requests.toSorted((a, b) => dsOf(b).localeCompare(dsOf(a)));
  const questions = await Promise.all(
    latestFirst.map((request) => ask(request).catch(listener.onFault)),
  );
  const tables = groupBy(
    questions.flatMap((question) => question ?? []),
    ({ request, rows }) => [request.check.query.source, rows.table.sql],
  );
  await Promise.all(
    tables.map((table) => investigateTable(table, listener).catch(listener.onFault)),
  );
}
