import { counted } from '#libs/text';
import { listed } from './names.js';
import {
  type Definition,
  type Keys,
  type Suggestion,
  type Suggestions,
  type Topic,
  TOPICS,
} from './suggestion.js';
import { commentLines, yamlLines } from './yaml-lines.js';

const HEADINGS: Record<Topic, string> = {
  schema: 'Schema',
  freshness: 'Freshness',
  volume: 'Volume',
  keys: 'Keys',
  references: 'References',
  completeness: 'Completeness',
  categories: 'Value sets',
  formats: 'Formats',
  ranges: 'Ranges',
  measures: 'Averages',
};
const SHARED = ['data_source_id', 'partition_column', 'partition_grain'];

function header({ dataSource, history, rows, notes }: Suggestions): string[] {
  const basis = history
    ? `${counted(history.partitions, history.grain)} by ${history.column}, ${history.from} to ${history.to} (${counted(rows, 'row')})`
    : counted(rows, 'row');
  const lines = [
    `Checks for ${dataSource}, suggested from ${basis}.`,
    'They describe what the data has been. Review them, then add a schedule and a notifier_group to the defaults.',
  ].flatMap((sentence) => commentLines(sentence));
  return notes.length > 0 ? [...lines, '#', ...notes.flatMap((note) => commentLines(note))] : lines;
}

function backtestSummary({ backtest }: Suggestion, { history }: Suggestions): string {
  if (!backtest || !history) {
    return history ? 'Passes, but has no history to backtest.' : 'Passes on the table as it is.';
  }
  const { judged, fired } = backtest;
  const dates = fired.length > 0 ? `: ${listed(fired)}` : '';
  return `Would have fired on ${fired.length} of ${counted(judged, history.grain)}${dates}.`;
}

function defaultsOf({ checks, dataSource }: Suggestions): Definition {
  const queries = checks
    .map(({ definition }) => definition.query)
    .filter(({ type }) => type !== 'schema');
  const usual = queries.find((query) => query.partition_column !== 'none') ?? queries[0] ?? {};
  const shared = Object.entries(usual).filter(([key]) => SHARED.includes(key));
  const samples = checks[0]?.definition.samples;
  return {
    metadata: { tags: ['suggested'] },
    query: { data_source_id: dataSource, ...Object.fromEntries(shared) },
    ...(samples !== undefined && { samples }),
  };
}

function withoutDefaults(keys: Keys, defaults: Keys): Keys {
  const differs = ([key, value]: [string, unknown]): boolean =>
    JSON.stringify(value) !== JSON.stringify(defaults[key]);
  return Object.fromEntries(Object.entries(keys).filter(differs));
}

/** The suggestions as a check file. */
export function renderSuggestions(suggestions: Suggestions): string {
  const { checks, rejected } = suggestions;
  const defaults = defaultsOf(suggestions);
  const checkLines = (check: Suggestion): string[] => {
    const { name, remark, definition } = check;
    return [
      ...commentLines(`${remark ?? ''} ${backtestSummary(check, suggestions)}`),
      ...yamlLines({
        [name]: {
          ...withoutDefaults(definition, defaults),
          query: withoutDefaults(definition.query, defaults.query),
        },
      }),
    ];
  };
  const sections = TOPICS.flatMap((topic) => {
    const ofTopic = checks.filter((check) => check.topic === topic);
    return ofTopic.length > 0 ? [[`# --- ${HEADINGS[topic]} ---`], ...ofTopic.map(checkLines)] : [];
  });
  const footer = rejected.flatMap(({ name, reason }) => commentLines(`"${name}" ${reason}.`));
  const blocks = [
    header(suggestions),
    yamlLines({ defaults }),
    ...sections,
    ...(footer.length > 0 ? [['# --- Tried and left out ---'], footer] : []),
  ];
  return `${blocks.map((lines) => lines.join('\n')).join('\n\n')}\n`;
}
