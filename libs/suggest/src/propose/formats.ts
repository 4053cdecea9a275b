import { FORMATS, VALUE_TYPES } from '#libs/measures';
import { type ColumnProfile, missingRules, type Profile } from '../profile/profile.js';
import type { Keys } from '../suggestion.js';
import { type Candidate, noneOrFew } from './candidate.js';

/** Fewer different values may share a shape by chance. */
const MIN_VALUES = 20;
const LEAST_SHARE = 0.99;
const MAX_RUNS = 7;

interface Format {
  words: string;
  rules: Keys;
  pattern: string | undefined;
}

const format = (name: string, words: string): Format => ({
  words,
  rules: { valid_format: name },
  pattern: FORMATS.get(name),
});
const type = (name: keyof typeof VALUE_TYPES, words: string): Format => ({
  words,
  rules: { valid_type: name },
  pattern: VALUE_TYPES[name],
});
const regex = (pattern: string): Format => ({
  words: 'keeps its format',
  rules: { valid_regex: pattern },
  pattern,
});

const NAMED = [
  format('uuid', 'is a UUID'),
  format('email', 'is an email address'),
  format('ip address', 'is an IP address'),
  type('date', 'is a date'),
  type('timestamp', 'is a timestamp'),
  format('phone number', 'is a phone number'),
];
const NUMERIC = [type('integer', 'is a whole number'), type('number', 'is a number')];

const CLASSES = ['[0-9]', '[A-Z]', '[a-z]'];
const runsOf = (value: string): string[] => value.match(/[0-9]+|[A-Z]+|[a-z]+|./gs) ?? [];

/** The regex for the characters of a run. Undefined for a character that codes do not have. */
function classOf(run: string): string | undefined {
  if (run === '.') {
    return '\\.';
  }
  const separator = /[-_/: #]/.test(run) ? run : undefined;
  return CLASSES.find((pattern) => new RegExp(pattern).test(run)) ?? separator;
}

/** The shape of a code such as AB-0042, in classes only, so that it gives no value away. */
function shapeOf(values: readonly string[]): Format[] {
  const classes = runsOf(values[Math.floor(values.length / 2)] ?? '').map(classOf);
  const alike = values.map(runsOf).filter((runs) => runs.map(classOf).join() === classes.join());
  if (classes.length > MAX_RUNS || classes.includes(undefined)) {
    return [];
  }
  const parts = classes.map((pattern = '', index) => {
    if (!CLASSES.includes(pattern)) {
      return pattern;
    }
    const runs = alike.map((all) => all[index] ?? '');
    const [length, ...others] = new Set(runs.map((run) => run.length));
    // A counter that is not padded will gain a digit.
    const mayGrow = pattern === '[0-9]' && !runs.some((run) => run.startsWith('0'));
    if (others.length > 0 || mayGrow) {
      return `${pattern}+`;
    }
    return length === 1 ? pattern : `${pattern}{${length}}`;
  });
  const shape = parts.join('');
  // Plain words are not codes.
  const isCode = shape.includes('{') || (shape.includes('[0-9]') && parts.length > 1);
  return isCode ? [regex(`^${shape}$`)] : [];
}

export function proposeFormat(table: Profile, column: ColumnProfile): Candidate[] {
  const values = [...new Set(column.sample)].sort();
  if (column.family !== 'text' || values.length < MIN_VALUES) {
    return [];
  }
  const length = values[Math.floor(values.length / 2)]?.length ?? 0;
  const hashes =
    length >= 8 && values.some((value) => /[a-f]/i.test(value))
      ? ['a-f', 'A-F'].map((letters) => regex(`^[0-9${letters}]{${length}}$`))
      : [];
  const found = [...NAMED, ...shapeOf(values), ...NUMERIC, ...hashes].find(({ pattern = '' }) => {
    const compiled = new RegExp(pattern);
    return values.filter((value) => compiled.test(value)).length >= values.length * LEAST_SHARE;
  });
  if (!found) {
    return [];
  }

  // Empty text is left to the check on completeness.
  const rules = {
    ...found.rules,
    ...(column.missing.some((percent) => percent > 0) && missingRules(column)),
  };
  return [
    {
      name: `${table.name}.${column.name} ${found.words}`,
      topic: 'formats',
      restricts: column.name,
      variants: noneOrFew('invalid', column.name, rules, [0.5, 2]),
    },
  ];
}
