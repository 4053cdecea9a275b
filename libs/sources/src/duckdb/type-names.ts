import type { TypeNames } from '../type-names.js';

export const typeNames: TypeNames = {
  synonyms: {
    smallint: ['short'],
    bigint: ['long'],
    hugeint: ['int128'],
    utinyint: ['uint8'],
    usmallint: ['uint16'],
    uinteger: ['uint32'],
    ubigint: ['uint64'],
    uhugeint: ['uint128'],
    bignum: ['varint'],
    boolean: ['logical'],
    varbit: ['bitstring'],
  },
  rewrites: [
    [/^timestamp_s$/i, 'timestamp(0)'],
    [/^timestamp_ms$/i, 'timestamp(3)'],
    [/^timestamp_us$/i, 'timestamp(6)'],
    [/^timestamp_ns$/i, 'timestamp(9)'],
    [/^time_ns$/i, 'time(9)'],
  ],
  // DuckDB's BIT has any length.
  alsoCountsAs: { BIT: 'varbit' },
  // A number in a folder's name, such as month=01, may be taken for a number or for text.
  otherTypesOf: ({ paddedTo }) => (paddedTo ? ['INTEGER', 'VARCHAR'] : []),
};
