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

/** These give an error in place of an answer that is partial or cached. */
export const EXACT_SETTINGS: Settings = {
  short_circuit_function_evaluation: 'enable',
  // That rewrite would take a cast out from under the CASE that guards it.
  optimize_rewrite_aggregate_function_with_if: '0',
  use_query_cache: '0',
  skip_unavailable_shards: '0',
  date_time_output_format: 'simple',
  ...Object.fromEntries(OVERFLOW_MODES.map((mode) => [`${mode}_overflow_mode`, 'throw'])),
};

/** A source's `settings` go over these. */
export const USUAL_SETTINGS: Settings = {
  // A scan of many checks is a long query.
  max_query_size: '16777216',
  max_ast_elements: '2000000',
  max_expanded_ast_elements: '5000000',
  // A load balancer drops a connection that is silent, often after a minute. Some also limit the
  // size of the headers.
  send_progress_in_http_headers: '1',
  http_headers_progress_interval_ms: '30000',
  // A shard whose replicas all lag is an error, and not an answer from old rows.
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
 * Assay's own SQL is right with or without them. Users' SQL asks for one with a comment beside the
 * construct.
 */
export const STANDARD_MEANING = [
  'join_use_nulls',
  'prefer_column_name_to_alias',
  'cast_keep_nullable',
] as const;

export const requestFor = (setting: (typeof STANDARD_MEANING)[number]): string =>
  `/* ${setting} */`;

/** Users cannot write such a comment themselves, as theirs are dropped before their SQL is sent. */
export function requestedSettings(statement: readonly Token[]): Settings {
  const comments = new Set(
    statement.filter(({ kind }) => kind === 'space').map(({ text }) => text),
  );
  const requested = STANDARD_MEANING.filter((setting) => comments.has(requestFor(setting)));
  return Object.fromEntries(requested.map((setting) => [setting, '1']));
}
