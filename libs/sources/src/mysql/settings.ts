import { givenSettings } from '../server/address.js';
import type { MySqlConfig } from './config.js';
import { EXACT_COLLATIONS, type Flavour } from './dialect.js';
import { text } from './quoting.js';
import { zoneName } from './time.js';

/** Limits that are too low by default. A source's `settings` may override these. */
function raisedLimits(flavour: Flavour, timeoutMs: number): Record<string, string> {
  return {
    // Sorting looks at only this many bytes of a value, and the buffer must hold 15 rows of such
    // values.
    max_sort_length: '65536',
    sort_buffer_size: '16777216',
    group_concat_max_len: '16777216',
    tmp_table_size: '134217728',
    max_heap_table_size: '134217728',
    // A row diff leaves one side unread while it waits for the other, and the server drops such a
    // reader after 60 s.
    net_write_timeout: String(Math.max(60, Math.ceil(timeoutMs / 1000))),
    // MariaDB keeps 64 warnings. MySQL keeps 1,024, and lets only administrators change that.
    ...(flavour === 'MariaDB' && { max_error_count: '1024' }),
  };
}

/** The SET statement that comes before each query. It needs no privilege. */
export function settingsSql(
  flavour: Flavour,
  { settings, timeoutMs, timezone }: MySqlConfig,
): string {
  const chosen = givenSettings({ ...raisedLimits(flavour, timeoutMs), ...settings });
  const assignments = [
    ...chosen.map(
      ([name, value]) => `${name} = ${/^\d+(\.\d+)?$/.test(value) ? value : text(value)}`,
    ),
    // Results and safety depend on these, so they come last.
    `NAMES utf8mb4 COLLATE ${EXACT_COLLATIONS[flavour]}`,
    "sql_mode = 'ONLY_FULL_GROUP_BY,ERROR_FOR_DIVISION_BY_ZERO,NO_UNSIGNED_SUBTRACTION'",
    `time_zone = ${zoneName(timezone)}`,
    flavour === 'MariaDB'
      ? `max_statement_time = ${timeoutMs / 1000}`
      : `max_execution_time = ${timeoutMs}`,
    'div_precision_increment = 30, sql_select_limit = 18446744073709551615, sql_auto_is_null = 0, sql_notes = 0',
  ];
  return `SET ${assignments.join(', ')}`;
}
