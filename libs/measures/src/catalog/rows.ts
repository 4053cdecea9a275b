import { allOf } from '#libs/sql';
import type { MeasureContext } from '../context.js';
import { column, type Entries, numberParameter, rowCountWithShares } from './builders.js';

function hasFirstDigit(context: MeasureContext): string {
  const value = context.value();
  const { dialect } = context;
  const first = dialect.left(dialect.concat(context.digits(value).significantDigits, "'0'"), 1);
  return allOf(value.isValid, `${first} = '${context.args[1]}'`) ?? '';
}

/** Measures that test each row on its own. */
export const ROW_MEASURES: Entries = {
  row_count: {
    parameters: [],
    doc: 'Rows.',
    obeys: [],
    plan: (context) => context.rows(),
    evidence: (context) => ({ where: context.where() }),
  },
  ...rowCountWithShares(
    'missing',
    {
      parameters: [column()],
      doc: 'Rows whose value is NULL, or missing by a rule.',
      obeys: ['missing'],
    },
    (context) => context.value().isMissing,
  ),
  ...rowCountWithShares(
    'invalid',
    {
      parameters: [column()],
      doc: 'Rows whose value is there and breaks a rule.',
      obeys: ['missing', 'validity'],
      needs: 'validity',
    },
    (context) => context.value().isInvalid,
  ),
  ...rowCountWithShares(
    'valid',
    {
      parameters: [column()],
      doc: 'Rows whose value is there and breaks no rule.',
      obeys: ['missing', 'validity'],
      evidence: (context) => ({ where: context.where(`NOT (${context.value().isValid})`) }),
    },
    (context) => context.value().isValid,
  ),
  ...rowCountWithShares(
    'failed',
    {
      parameters: [],
      doc: 'Rows for which `fail_condition` is true. NULL is not true.',
      obeys: ['fail_condition'],
      needs: 'fail_condition',
    },
    ({ subject }) => subject.sql(subject.rules.fail_condition ?? ''),
  ),
  ...rowCountWithShares(
    'first_digit',
    {
      parameters: [column(), numberParameter('digit', /^\d$/, 9, 'a digit')],
      doc: 'Numbers whose first significant digit is this one. Only zero has 0.',
      obeys: ['missing', 'validity'],
    },
    hasFirstDigit,
  ),
};
