import type { TypeNames } from '../type-names.js';

export const typeNames: TypeNames = {
  synonyms: { inet: ['ipaddress'] },
  rewrites: [],
};
