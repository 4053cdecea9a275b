import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { BoundedRegex } from './bounded-regex.js';
import { compileLinear } from './linear.js';
import { parseRegex } from './syntax.js';
import { longestSafeText } from './worst-case.js';

const words = (text) => text.trim().split(/\s+/);
const ATOMS = words(String.raw`
  a b A k é - _ 1 😀 . \. \s \S \w \W \d \D \n \t \v \0 \cJ \x41 \u00e9 \u2028 \uD83D \uDE00 \uD83D\uDE00 \u{1F600}
  \p{Lu} \P{L} \- \e \z \Q \x4 { } ] a{,2} [ab] [^a] [a-k] [\w-\.] [^\s] [\S\d] [\b] [] [^] [😀] [^😀] [[:alpha:]] [\]]`);
const LETTERS = [
  ...'abAKké-_1. \n\r\t\v\0\b{}],:ez4ſ\u212A\u00A0\u2028\uFEFF٣😀😁',
  '\uD83D',
  '\uDE00',
];
const QUANTIFIERS = ['', '', '', ...words('* + ? *? +? {2} {0} {1,} {0,2} {1,2}?')];

const { regexes } = fc.letrec((tie) => ({
  regexes: fc
    .array(tie('sequence'), { minLength: 1, maxLength: 2 })
    .map((parts) => parts.join('|')),
  sequence: fc.array(tie('term'), { maxLength: 3 }).map((parts) => parts.join('')),
  term: fc.oneof(
    { maxDepth: 2 },
    {
      weight: 4,
      arbitrary: fc
        .tuple(fc.constantFrom(...ATOMS), tie('quantifier'))
        .map((parts) => parts.join('')),
    },
    { weight: 2, arbitrary: fc.constantFrom('^', '$', '\\b', '\\B') },
    fc
      .tuple(fc.constantFrom('(', '(?:', '(?<name>'), tie('regexes'), tie('quantifier'))
      .map(([opening, body, quantifier]) => `${opening}${body})${quantifier}`),
  ),
  quantifier: fc.constantFrom(...QUANTIFIERS),
}));

function compiles(source, flags) {
  try {
    return [new RegExp(source, flags)];
  } catch {
    return [];
  }
}

describe('a regex on RE2', () => {
  const drawn = fc.sample(fc.string({ unit: fc.constantFrom(...LETTERS), maxLength: 5 }), {
    seed: 1,
    numRuns: 200,
  });
  const texts = [...LETTERS, 'a😀a', 'a{,2}', 'a]', 'x4', 'p{Lu}', ...drawn];

  it.each(['su', 's', 'i'])('finds what JavaScript finds, with the flags %s', (flags) => {
    const random = fc.sample(regexes, { seed: 20250301, numRuns: 80 });
    const lookingAhead = random
      .slice(2, 30)
      .map((one, at) => `^(?=${one})(?!${random[at]}$)(?:${random[at + 1]})`);
    const all = [...ATOMS, '\\b', '\\B', ...random]
      .flatMap((source) => [source, `^(?:${source})$`])
      .concat(lookingAhead)
      .filter((source) => flags !== 'su' || !source.includes('\\B'))
      .flatMap((source) => compiles(source, flags));
    expect(all.length).toBeGreaterThan(100);
    const differences = all.flatMap((regex) => {
      const linear = compileLinear(regex);
      const odd = texts.find((text) => linear?.test(text) !== regex.test(text));
      return odd === undefined ? [] : [[regex.source, JSON.stringify(odd), linear?.test(odd)]];
    });
    expect(differences).toEqual([]);
  });

  it.each([
    '(?=a)',
    '^(?=a)a|b',
    '(?<!a)b',
    '(a)\\1',
    '(?<x>a)\\k<x>',
    'a{1001}',
    '\\B',
    '(a{100}){100}',
  ])('does not take %s', (source) => {
    expect(compileLinear(new RegExp(source, 'su'))).toBeNull();
  });
});

describe('the length that is safe for backtracking', () => {
  const safeLength = (source) => longestSafeText(parseRegex(new RegExp(source, 'su')), 1_000_000);

  // The most is where a text is known that takes a million steps: 2^20, 1,415^2 / 2, or 180^3 / 6.
  it.each([
    ['^[A-Z]{3}-\\d+$', 10_000, 1_000_000],
    ['^(?:(?!test).)*$', 10_000, 1_000_000],
    ['^(?=.*[A-Z])(?=.*\\d).{8,}$', 100, 1_000_000],
    ['\\s+$', 100, 1415],
    ['^a|\\s+$', 100, 1415],
    ['^a*a*a*b', 30, 180],
    ['^(a+)+$', 0, 20],
    ['^(a|a)*$', 0, 20],
    ['^(?=(a+)+$)', 0, 20],
    ['(?<=^b(a+)+)$', 0, 20],
    ['^(a?){30}a{30}$', -1, 20],
  ])('of %s is from %i to %i', (source, least, most) => {
    expect(safeLength(source)).toBeGreaterThanOrEqual(least);
    expect(safeLength(source)).toBeLessThanOrEqual(most);
  });
});

describe('a bounded regex', () => {
  const NAME = 'Maria Alejandra Fernandez de la Cruz Rodriguez Jr';
  const test = (source, ...texts) => {
    const regex = new BoundedRegex(source, 'su');
    return texts.map((text) => regex.test(text));
  };

  it('decides what would take a backtracking engine years', () => {
    expect(test('^([A-Za-z]+ ?)+$', `${NAME}.`, NAME, `${NAME.repeat(20_000)}.`)).toEqual([
      false,
      true,
      false,
    ]);
    expect(test('^(\\w+\\s?)+$|Jr\\.', `${NAME}.`)).toEqual([true]);
    expect(test('^(?!(\\w+ ?)+$)', `${NAME}.`, NAME)).toEqual([true, false]);
    expect(test('\\s+$', `${' '.repeat(1_000_000)}x`)).toEqual([false]);
  });

  it('keeps look-arounds, back-references and long repeats working', () => {
    expect(test('^([a-z]+ ?)+(?<!st)$', 'a real one here', 'a test')).toEqual([true, false]);
    expect(test('^(\\w+)( \\1)+$', 'no no no no no no no', 'no no no no no no yes')).toEqual([
      true,
      false,
    ]);
    expect(test('^(a|b){1500}$', 'ab'.repeat(750), 'ab'.repeat(751))).toEqual([true, false]);
  });

  it('gives up on each text that outruns the limit, and goes on with the next', () => {
    const flood = Array(100).fill(`${NAME}.`);
    expect(test('^([A-Za-z]+ ?)+(?<! )$', ...flood, NAME)).toEqual([
      ...flood.map(() => null),
      true,
    ]);
  });
});
