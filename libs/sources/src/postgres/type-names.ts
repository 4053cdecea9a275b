import type { TypeNames } from '../type-names.js';

export const typeNames: TypeNames = {
  synonyms: {
    char: ['bpchar'],
    smallint: ['smallserial', 'serial2'],
    integer: ['serial', 'serial4'],
    bigint: ['bigserial', 'serial8'],
    blob: ['bytea'],
  },
  rewrites: [],
  listedAs: [
    // PostgreSQL keeps neither the dimensions nor the length of an array.
    [/(\[\d*\]){1,6}$/, '[]'],
    [/^float ?\((1?\d|2[0-4])\)/i, 'real'],
    [/^float\b( ?\(\d+\))?/i, 'double precision'],
  ],
  otherTypesOf: ({ underlyingType }) => (underlyingType ? [underlyingType] : []),
};
