import type { TypeNames } from '../type-names.js';

export const typeNames: TypeNames = {
  synonyms: {
    text: ['tinytext', 'mediumtext', 'longtext'],
    mediumint: ['int3'],
    utinyint: ['tinyint unsigned'],
    usmallint: ['smallint unsigned'],
    uinteger: ['int unsigned', 'integer unsigned'],
    ubigint: ['bigint unsigned'],
    blob: ['tinyblob', 'mediumblob', 'longblob'],
  },
  rewrites: [
    [/^tinyint\(1\)$/i, 'boolean'],
    // Zerofill says only how a number is shown.
    [/ zerofill$/i, ''],
  ],
  // An integer's display width is no part of its type, but tinyint(1) is a boolean.
  listedAs: [[/^(?!tinyint\(1\))(\w*int|integer|year) ?\(\d+\)/i, '$1']],
  otherTypesOf({ type, family, kind }) {
    // MariaDB lists its JSON as longtext.
    if (kind === 'json' && type === 'longtext') {
      return ['json'];
    }
    // MySQL's timestamp is what other engines call timestamptz.
    if (family === 'instant' && /^timestamp(\(\d\))?$/.test(type)) {
      return [type.replace('timestamp', 'timestamptz')];
    }
    return [];
  },
};
