import { setImmediate } from 'node:timers/promises';
import type { Column } from '#libs/sql';
import type { WarehouseFor } from '../warehouse.js';
import { Breakdown } from './breakdown.js';
import { conclude } from './conclude.js';
import { findDimensions } from './dimensions.js';
import type { ExplainRequest } from './explain-request.js';
import { type Question, questionFor } from './question.js';

const MOST_BREAKDOWNS_PER_TABLE = 4;
const MOST_QUESTIONS_PER_BREAKDOWN = 200;
const MOST_DIMENSIONS = 8;

type Questions = [Question, ...Question[]];

export interface Listener {
  onFound(lead: ExplainRequest, sentence: string): void;
  onFault: (error: unknown) => void;
}

function grouped(
  questions: readonly Question[],
  keyOf: (question: Question) => unknown[],
): Questions[] {
  const groups = new Map<string, Questions>();
  for (const question of questions) {
    const key = JSON.stringify(keyOf(question));
    if (groups.has(key)) {
      groups.get(key)?.push(question);
    } else {
      groups.set(key, [question]);
    }
  }
  return [...groups.values()];
}

async function answer(
  questions: Questions,
  dimensions: readonly Column[],
  listener: Listener,
): Promise<void> {
  const wanted = new Set(questions.flatMap(({ columns }) => columns.map((column) => column.name)));
  const columns = dimensions.filter(({ name }) => wanted.has(name)).slice(0, MOST_DIMENSIONS);
  if (columns.length === 0) {
    return;
  }
  // A spike of runs asks the same many times.
  const distinct = grouped(questions, ({ quantity, direction, expected, group, columns }) => [
    quantity,
    direction,
    expected,
    group,
    columns.map((column) => column.name),
  ]).slice(0, MOST_QUESTIONS_PER_BREAKDOWN);
  const breakdown = new Breakdown(distinct.map(([first]) => first) as Questions, columns);
  const answered = await questions[0].warehouse.ask(breakdown.sql);
  if ('error' in answered) {
    throw answered.error;
  }
  for (const equal of distinct) {
    const sentence = conclude(equal[0], breakdown.read(answered.rows, equal[0]));
    if (sentence !== null) {
      for (const { lead } of equal) {
        listener.onFound(lead, sentence);
      }
    }
    // The API may be answering pollers in this process.
    await setImmediate();
  }
}

async function investigateTable(questions: Questions, listener: Listener): Promise<void> {
  const dimensions = await findDimensions(questions);
  const shared = grouped(questions, ({ rows, partition, baseline, groups }) => [
    rows.partitioner?.only(partition),
    baseline.length,
    groups,
  ]);
  await Promise.all(
    shared
      .slice(0, MOST_BREAKDOWNS_PER_TABLE)
      .map((part) => answer(part, dimensions, listener).catch(listener.onFault)),
  );
}

/**
 * Follows the leads with a few queries for each table, the latest partitions first. A fault spoils
 * only its query.
 */
export async function investigate(
  leads: readonly ExplainRequest[],
  warehouseFor: WarehouseFor,
  listener: Listener,
): Promise<void> {
  const ask = async (lead: ExplainRequest): Promise<Question | null> =>
    questionFor(lead, await warehouseFor(lead.check.query.source));
  // A whole table is as it is now.
  const dsOf = ({ result, now }: ExplainRequest): string => result.ds ?? now.toISOString();
  const latestFirst = leads.toSorted((a, b) => dsOf(b).localeCompare(dsOf(a)));
  const questions = await Promise.all(latestFirst.map((lead) => ask(lead).catch(listener.onFault)));
  const tables = grouped(
    questions.flatMap((question) => question ?? []),
    ({ lead, rows }) => [lead.check.query.source, rows.table.sql],
  );
  await Promise.all(
    tables.map((table) => investigateTable(table, listener).catch(listener.onFault)),
  );
}
