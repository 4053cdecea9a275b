import { measure, references } from '../native.js';
import { rendered } from './jinja.js';
import { referenced } from './relations.js';
import { listedValues, type Test, type TestKinds, type Translated, unquoted } from './test-kind.js';

export function notNull({ column }: Test): Translated {
  return { query: { metric: measure('missing_count', column()) } };
}

export function unique({ column }: Test): Translated {
  return { query: { metric: measure('repeated_value_count', column()) } };
}

export function relationships({ args, column, relation, all }: Test): Translated {
  const parent = references(referenced(args.get('to'), relation, all), [
    unquoted(args.get('field').text()),
  ]);
  const condition = args.find('to_condition');
  const filters = condition && [rendered(condition, relation.out, true)];
  return {
    query: { metric: measure('orphan_count', column()), references: { ...parent, filters } },
  };
}

function acceptedValues(test: Test): Translated {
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
