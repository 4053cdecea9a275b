import type { Token } from '#libs/sql';

export type Settings = Record<string, string>;

const OVERFLOW_MODES = [
  'timeout',
  'read',
  'result',
  'group_by',
  'sort',
  'distinct',
  'set',
  'join',
  'transfer',
];

/**
 * These keep answers exact. For example, they give an error in place of a partial answer, and turn
 * the query cache off.
 */
export const EXACT_SETTINGS: Settings = {
  short_circuit_function_evaluation: 'enable',
  // That rewrite would take a cast out from under the CASE that guards it.
  optimize_rewrite_aggregate_function_with_if: '0',
  use_query_cache: '0',
  skip_unavailable_shards: '0',
  date_time_output_format: 'simple',
  ...Object.fromEntries(OVERFLOW_MODES.map((mode) => [`${mode}_overflow_mode`, 'throw'])),
};

/** Defaults that a source's `settings` may override. */
export const USUAL_SETTINGS: Settings = {
  // A scan of many checks is a long query.
  max_query_size: '16777216',
  max_ast_elements: '2000000',
  max_expanded_ast_elements: '5000000',
  // A load balancer drops a connection that is silent, often after a minute. Some also limit the
  // size of the headers.
  send_progress_in_http_headers: '1',
  http_headers_progress_interval_ms: '30000',
  // If all of a shard's replicas lag, the query fails rather than reads old rows.
  fallback_to_stale_replicas_for_distributed_queries: '0',
};

/**
 * The settings that change what SQL means, at ClickHouse's own defaults. Every statement relies on
 * these.
 */
export const DEFAULT_MEANING: Settings = {
  empty_result_for_aggregation_by_empty_set: '0',
  join_default_strictness: 'ALL',
  transform_null_in: '0',
  enable_positional_arguments: '1',
  count_distinct_implementation: 'uniqExact',
};

/**
 * Each of these gives one construct its standard meaning, which is not ClickHouse's default.
 * Assay's own SQL is right with or without them. Where users' SQL has such a construct, `review`
 * puts a comment beside it that asks for the setting.
 */
export const STANDARD_MEANING = [
  'join_use_nulls',
  'prefer_column_name_to_alias',
  'cast_keep_nullable',
] as const;

/** The comment by which a statement asks for a setting. */
export const requestFor = (setting: (typeof STANDARD_MEANING)[number]): string =>
  `/* ${setting} */`;

/**
 * The settings that a statement's comments ask for. Only `review` can write such a comment, since
 * users' own comments are dropped before their SQL is sent.
 */
export function requestedSettings(statement: readonly Token[]): Settings {
  const comments = new Set(
    statement.filter(({ kind }) => kind === 'space').map(({ text }) => text),
  );
  const requested = STANDARD_MEANING.filter((setting) => comments.has(requestFor(setting)));
  return Object.fromEntries(requested.map((setting) => [setting, '1']));
}

/** The login's values of the settings to which `changes` gives other values. */
export function overriddenBy(changes: Settings, login: Settings): Settings {
  return Object.fromEntries(
    Object.entries(login).filter(([name, value]) => name in changes && changes[name] !== value),
  );
}
