// The cells of one type's row in the table: for each family of measures, some queries and their
// right values. The column has the values a, a, b and NULL, in rows with the ids 1 to 4. The table
// `copy` has a, a, a and NULL.

/** The check is at fault, and its message says how to cast. */
export const REFUSED = 'refused';

const escaped = (text) => text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');

function completeness(v, { isNeverNull }) {
  return [[{ metric: `missing_count(${v})` }, isNeverNull ? 0 : 1]];
}

function lists(v, { listed, isNeverNull }) {
  const nulls = isNeverNull ? 0 : 1;
  return [
    [{ metric: `invalid_count(${v})`, invalid_values: [listed] }, 2],
    [{ metric: `invalid_count(${v})`, valid_values: [listed, 'N/A'] }, 1],
    [{ metric: `missing_count(${v})`, missing_values: [listed, ''] }, 2 + nulls],
    [{ metric: `missing_count(${v})`, missing_values: ['N/A', '-999'] }, nulls],
    [{ metric: `distinct_placeholder_count(${v})`, missing_values: [listed] }, 1],
    [{ metric: `distinct_invalid_count(${v})`, valid_values: ['N/A'] }, 2],
  ];
}

function bounds(v, { numbers, seconds, bound, isText, isFlag, isTooFine }) {
  const below = (valid_min) => ({ metric: `invalid_count(${v})`, valid_min });
  if (isFlag || isTooFine) {
    return [];
  }
  if (numbers) {
    return [[below(bound ?? numbers[1]), 2]];
  }
  if (seconds) {
    return [[below('2025-03-02'), 2]];
  }
  // Text that is no number is below every bound.
  return [[below(1), isText ? 3 : REFUSED]];
}

function patterns(v, { shown, length = shown?.length }) {
  return [
    ...(shown ? [[{ metric: `valid_count(${v})`, valid_regex: `^${escaped(shown)}$` }, 1]] : []),
    [{ metric: `valid_count(${v})`, valid_regex: '(?i).' }, 3],
    ...(length === undefined ? [] : [[{ metric: `max_length(${v})`, filters: 'id = 3' }, length]]),
  ];
}

function uniqueness(v) {
  return [
    [{ metric: `distinct_count(${v})` }, 2],
    [{ metric: `most_frequent_count(${v})` }, 2],
    [{ metric: `surplus_row_count(${v})` }, 1],
    [{ metric: `approx_distinct_count(${v})` }, 2],
    [{ metric: `is_frozen(${v})` }, 0],
    [{ metric: `is_frozen(${v})`, filters: 'id < 3' }, 1],
  ];
}

function groups(v, { isNeverNull }) {
  return [[{ group_by: v }, isNeverNull ? [1, 2] : [1, 1, 2]]];
}

function reconciliations(v, { isNeverNull }) {
  const query = { type: 'reconciliation', group_by: v, against: { data_source_id: 'w.copy' } };
  return [[query, isNeverNull ? [-1, 1] : [-1, 0, 1]]];
}

function references(v) {
  return [[{ metric: `orphan_count(${v})`, references: 'copy' }, 1]];
}

/** Text is read as numbers and times, whatever its type. */
function statistics(v, { numbers, seconds, isText }) {
  if (isText) {
    return [];
  }
  const [a, b] = numbers ?? [];
  return [
    [{ metric: `min(${v})` }, (numbers ?? seconds)?.[0] ?? REFUSED],
    [{ metric: `max(${v})` }, (numbers ?? seconds)?.[1] ?? REFUSED],
    [{ metric: `sum(${v})` }, numbers ? a + a + b : REFUSED],
    [{ metric: `median(${v})` }, numbers ? a : REFUSED],
    [{ metric: `stddev_pop(${v})`, filters: 'id > 1' }, numbers ? (b - a) / 2 : REFUSED],
  ];
}

function order(v, { numbers, seconds, isOrdered }) {
  const hasOrder = numbers || seconds || isOrdered;
  return [[{ metric: `out_of_order_count(${v}, id, descending)` }, hasOrder ? 1 : REFUSED]];
}

function times(v, { seconds, isText }, now) {
  return isText ? [] : [[{ metric: `age(${v})` }, seconds ? now - seconds[1] : REFUSED]];
}

export const FAMILIES = {
  completeness,
  lists,
  bounds,
  patterns,
  uniqueness,
  groups,
  reconciliations,
  references,
  statistics,
  order,
  times,
};
