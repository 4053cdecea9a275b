import { describe, expect, it } from 'vitest';
import { FORMATS, VALUE_TYPES } from '#libs/measures';
import { createWarehouse, ENGINES } from '../../support/warehouse.js';
import { check, literal, numbered, tableSql } from '../tables.js';

// Each entry has examples that are accepted, then examples that are rejected, with | between them.

function signed(name, good, bad, zero) {
  const positive = `${good}|+${good}| ${good} `;
  const negative = `-${good}| -${good} `;
  return {
    [name]: [`${positive}|${negative}|${zero}`, `${bad}|--${good}|-`],
    [`positive ${name}`]: [`${positive}|${zero}`, `${negative}|${bad}`],
    [`negative ${name}`]: [`${negative}|${zero}`, `${positive}|${bad}`],
  };
}

const UUID = '0b6f3c1e-5d1a-4E0B-9a57-2f4c8d9e7a10';
const UUIDS = [UUID, `${UUID}0| ${UUID}|${UUID.replaceAll('-', '')}|${UUID.replace('b', 'g')}`];
const IPV4 = ['10.0.0.1|0.0.0.0|255.255.255.255', '256.0.0.1|1.2.3|1.2.3.4.5|01.2.3.4|1x2x3x4'];
const IPV6 = [
  '::1|::|2001:db8::8a2e:370:7334|1:2:3:4:5:6:7:8|::ffff:10.0.0.1',
  '1::2::3|1:2:3:4:5:6:7|12345::|::g',
];

const FORMAT_EXAMPLES = {
  ...signed('integer', '12', '1.5|1e3|1 2|١٢', '0'),
  ...signed('decimal', '1,5', '1,000.5|1e3|1.|.', '0.0'),
  ...signed('decimal point', '.5', '1,5|1.2.3', '0.0'),
  ...signed('decimal comma', ',5', '1.5|1,2,3', '0,0'),
  ...signed('percentage', '12.5 %', '12.5|%|12%%', '0%'),
  ...signed('percentage point', '12.5%', '12,5%', '0.0%'),
  ...signed('percentage comma', '12,5%', '12.5%', '0,0%'),
  money: ['12.50 EUR|-3,5usd', '12.50|12.50 Eur|12 EURO|EUR'],
  'money point': ['1,200.50 USD|12 USD', '1.200,50 EUR|1,20.50 USD'],
  'money comma': ['1.200,50 EUR|12 EUR', '1,200.50 USD|1.20,50 EUR'],
  'date eu': ['31.1.2025|01/12/25|30-02-2025', '1/31/2025|32.1.2025|0.1.2025|2025-01-31'],
  'date us': ['1/31/25|12-01-2025', '31/1/25|13/1/2025|1/31'],
  'date inverse': ['2025-01-31|2025/1/1', '2025-13-01|31-01-2025|20250131'],
  'date iso 8601': [
    '2025-01-31T12:00:00Z|2025-W05-5|2025-01-31|20250131|2025-031|2025-01-31T12:00:00.5+01:00',
    '2025-13-01|2025-01-31T25:00|2025-W54|31.1.2025',
  ],
  'time 24h': ['13:05|0:00|23:59:59.5', '24:00|13:60|13|1:05 PM'],
  'time 24h nosec': ['13:05', '13:05:59'],
  'time 12h': ['1:05:59.5|12:00', '13:05|1:05 PM'],
  'time 12h nosec': ['1:05', '1:05:59|13:05'],
  'timestamp 24h': ['13:05:59', '13:05|2025-01-31 13:05:59'],
  'timestamp 12h': ['1:05:59', '13:05:59|1:05'],
  uuid: UUIDS,
  'ipv4 address': [IPV4[0], `${IPV4[1]}|::1`],
  'ipv6 address': [IPV6[0], `${IPV6[1]}|10.0.0.1`],
  'ip address': [`${IPV4[0]}|${IPV6[0]}`, `${IPV4[1]}|${IPV6[1]}`],
  email: [
    "o'neil+x@example.museum|zoë@mail.example.org",
    'a@b|a b@example.org|@example.org|a@@example.org|a@.org',
  ],
  'simple email': ['a.b@example.org', 'a@b|a b@example.org|@example.org'],
  'dotted quad': ['10.0.0.1', '1.2.3|1.2.3.4.5|::1'],
  'phone number': [
    '+1 (555) 010-0000|555-010-0000|555.010.0000',
    '555-010|call 555-010-0000|555-010-00000',
  ],
  'credit card number': [
    '4111111111111111|4111-1111-1111-1111|4111 1111 1111 1111',
    '4111111111111|4111-1111 1111',
  ],
};

const TYPE_EXAMPLES = {
  integer: [
    '1| -007 |+5|9223372036854775807|-9223372036854775808',
    '1.0|1e3|9223372036854775808|-9223372036854775809|999999999999999999999999999|0x1F|1_000',
  ],
  number: ['1| -1.5e-30 |.5|5.|999999999999999999999999999999999999999999', 'NaN|inf|1,5|e5|.'],
  boolean: ['true|False|T|f|YES|no|y|N|1| 0 ', 'on|2|tru|truefalse'],
  date: [
    '2025-03-01| 2024-02-29 |2000-02-29',
    '2025-02-29|1900-02-29|2025-04-31|2025-3-1|2025-03-01 00:00',
  ],
  timestamp: [
    '2025-03-01|2025-03-01 12:00|2025-03-01T12:00:59.123456Z|2025-03-01 12:00:00+01',
    '2025-02-30 12:00|2025-03-01 25:00|12:00|now',
  ],
  uuid: UUIDS,
};

it('has examples of every format and type', () => {
  expect(Object.keys(FORMAT_EXAMPLES).sort()).toEqual([...FORMATS.keys()].sort());
  expect(Object.keys(TYPE_EXAMPLES).sort()).toEqual(Object.keys(VALUE_TYPES).sort());
});

describe.each(ENGINES)('on %s', (engine) => {
  it.each([
    ['valid_format', FORMAT_EXAMPLES],
    ['valid_type', TYPE_EXAMPLES],
  ])('%s accepts and rejects its examples', async (rule, examples) => {
    const rows = Object.entries(examples).flatMap(([name, lists]) => {
      const [good, bad] = lists.map((list) => list.split('|'));
      const rejected = [...bad, '', `${good[0]}\n`, `x\n${good[0]}`];
      return [...good.map((v) => [name, v, 1]), ...rejected.map((v) => [name, v, 0])];
    });
    const { run } = await createWarehouse(
      engine,
      tableSql('t', { kind: 'varchar', v: 'varchar', ok: 'integer' }, rows),
    );
    const checks = Object.keys(examples).flatMap((name) =>
      ['valid_count(v)', 'invalid_count(v)'].map((metric, ok) =>
        check(
          { metric, [rule]: name, filters: [`kind = ${literal(name)}`, `ok = ${ok}`] },
          { condition: { max: 0 } },
        ),
      ),
    );
    const results = await run(numbered(checks));
    const wrong = results.filter((result) => result.status !== 'pass');
    expect(wrong.map(({ name, message }) => [checks[name.slice(1)].query[rule], message])).toEqual(
      [],
    );
  });
});
