import { describe, expect, it } from 'vitest';
import { standardDialect } from './standard-dialect.js';
import { interpretFilter } from './filter.js';
import { formatQualifiedName, parseQualifiedName } from './qualified-name.js';
import { readFragment, readQuery, render } from './user-sql.js';

const dialect = standardDialect();
const COLUMNS = ['state', 'other', 'n', 'userId', 'user', 'date', 'destination'];
const filter = (sql, variables = {}) =>
  render(interpretFilter(readFragment(sql), COLUMNS), dialect, variables);

describe('a filter', () => {
  it.each([
    ['state = null', 'state IS NULL'],
    ['state!=NULL', 'state IS NOT NULL'],
    ['state <> null or n == 1', 'state IS NOT NULL or n = 1'],
    ['null = state', 'null IS NOT DISTINCT FROM state'],
    ['state = refunded', "state = 'refunded'"],
    ['state not in (paid, Sent)', "state not in ('paid', 'Sent')"],
    ['state = ‘refunded’', "state = 'refunded'"],
    ['userId = 1 and user = admin', `"userId" = 1 and "user" = 'admin'`],
    ['n > 1 -- why', 'n > 1'],
    ['date < 2025-03-01', "date < '2025-03-01'"],
    ['state = stale', "state = 'stale'"],
  ])('reads %s as %s', (written, meant) => {
    expect(filter(written)).toBe(meant);
  });

  it.each([
    'state = other',
    'state = OTHER',
    "state = 'x = null'",
    'state = true',
    'date = current_date',
    "date = date '2025-01-01'",
    'state = lower(other)',
    'n = limit_value + 1',
    'n > misspelt',
    'n in (select id from u where kind = main_kind)',
  ])('leaves %s alone', (written) => {
    expect(filter(written)).toBe(written);
  });

  it.each([
    ['1 = 1) or (1 = 1', /closes nothing/],
    ['n = 1; drop table t', /one statement/],
    ["state = 'open", /closing '/],
    ['n = 1 /* and', /never closed/],
    ['state not in (paid, null)', /NULL in an IN list/],
    ['state =', /ends in =/],
    ['state = destinaton', /did you mean destination/],
    ['state = "paid"', /single quotes/],
    ['n = {{ macros.ds_add(ds, 1) }}', /plain variables/],
    ['"{{ column }}" = 1', /is a value/],
  ])('refuses %s', (written, message) => {
    expect(() => filter(written)).toThrow(message);
  });
});

describe('a variable', () => {
  it('is an escaped value, inside quotes or not', () => {
    const v = "x' or '1'='1";
    expect(filter("state = {{ v }} or state like '{{v}}%'", { v })).toBe(
      "state = 'x'' or ''1''=''1' or state like 'x'' or ''1''=''1%'",
    );
    expect(filter('n = 1-{{ v }}', { v: -2 })).toBe('n = 1-(-2)');
  });

  it('cannot turn into an escape string', () => {
    expect(render(readFragment('E{{ v }}'), dialect, { v: '\\' })).toBe("E '\\'");
  });

  it('must have a value', () => {
    expect(() => filter('state = {{ constructor }}')).toThrow(
      'the variable "constructor" has no value',
    );
  });
});

it('takes only a SELECT for a query', () => {
  expect(render(readQuery('-- note\n(select 1);\n'), dialect, {})).toBe('(select 1)');
  expect(() => readQuery('select count(*) from t where a = null')).toThrow('write IS NULL');
  expect(() => readQuery('delete from t')).toThrow('must be a SELECT');
});

it('keeps a dot inside quotes in one part of a name', () => {
  const parts = ['w', 'a.b', 'Order Items', 'say "hi"'];
  expect(parseQualifiedName('w."a.b".Order Items."say ""hi"""')).toEqual(parts);
  expect(parseQualifiedName(formatQualifiedName(parts))).toEqual(parts);
  expect(['w..t', 'w.', 'w."t'].map(parseQualifiedName)).toEqual([null, null, null]);
});
