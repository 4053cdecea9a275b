import { measure, references } from '../native.js';
import { renderedSql } from './jinja.js';
import { referenced } from './relations.js';
import {
  type DbtTest,
  listedValues,
  type TestKinds,
  type TranslatedTest,
  unquoted,
} from './test-kind.js';

export function notNull({ column }: DbtTest): TranslatedTest {
  return { query: { metric: measure('missing_count', column()) } };
}

export function unique({ column }: DbtTest): TranslatedTest {
  return { query: { metric: measure('repeated_value_count', column()) } };
}

export function relationships({ args, column, relation, allRelations }: DbtTest): TranslatedTest {
  const parent = references(referenced(args.get('to'), relation, allRelations), [
    unquoted(args.get('field').text()),
  ]);
  const condition = args.find('to_condition');
  const filters = condition && [renderedSql(condition, relation.translation)];
  return {
    query: { metric: measure('orphan_count', column()), references: { ...parent, filters } },
  };
}

function acceptedValues(test: DbtTest): TranslatedTest {
  const metric = measure('distinct_invalid_count', test.column());
  return { query: { metric, valid_values: listedValues(test, 'values', 'quote') } };
}

/** The tests that come with dbt. */
export const CORE_TESTS: TestKinds = {
  not_null: [[], notNull],
  unique: [[], unique],
  accepted_values: [['values', 'quote'], acceptedValues],
  relationships: [['to', 'field'], relationships],
};
