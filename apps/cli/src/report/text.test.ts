import { expect, it } from 'vitest';
import { sampleLines } from './text.js';

it("shows a diff's changes whole, under their key", () => {
  const changes = `note: "${'long '.repeat(12)}" here, NULL there`;
  const samples = [
    { id: '1', _difference: 'changed', _changes: changes },
    { id: '2', _difference: 'only here', _changes: '' },
  ];
  expect(sampleLines({ samples })).toEqual([
    '      id  _difference',
    '      1   changed',
    `        ${changes}`,
    '      2   only here',
  ]);
});
