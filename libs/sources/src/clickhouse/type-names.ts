import type { TypeNames } from '../type-names.js';

export const typeNames: TypeNames = {
  synonyms: {
    char: ['fixedstring'],
    hugeint: ['int128'],
    utinyint: ['uint8'],
    usmallint: ['uint16'],
    uinteger: ['uint32'],
    ubigint: ['uint64'],
    uhugeint: ['uint128'],
    real: ['float32'],
    double: ['float64'],
    date: ['date32'],
    timestamp: ['datetime64'],
    time: ['time64'],
    enum: ['enum8', 'enum16'],
    inet4: ['ipv4'],
    inet6: ['ipv6'],
  },
  rewrites: [
    // ClickHouse's Int8 has 8 bits and other engines' int8 has 8 bytes. Only the capital tells them
    // apart.
    [/^Int8$/, 'tinyint'],
    [/^decimal32\((.*)\)$/i, 'decimal(9,$1)'],
    [/^decimal64\((.*)\)$/i, 'decimal(18,$1)'],
    [/^decimal128\((.*)\)$/i, 'decimal(38,$1)'],
    [/^decimal256\((.*)\)$/i, 'decimal(76,$1)'],
    // The zone says only how a time is shown.
    [/^(DateTime(?:64)?)\((\d*),? ?'.*'\)$/i, '$1($2)'],
  ],
  // Every DateTime of ClickHouse is an instant.
  alsoCountsAs: { DateTime: 'timestamptz', DateTime64: 'timestamptz' },
};
