import { isTypoOf, nearest } from '#libs/text';
import type { Entry } from '../entry.js';
import { addSodaClCheck } from '../sodacl/checks.js';
import { contractScope } from '../sodacl/scope.js';
import { substitute } from '../substitute.js';
import type { Translation } from '../translation.js';
import type { Contract } from './check-types.js';
import { addContractCheck, isCurrentForm } from './checks.js';
import { MISSING_KEYS, VALIDITY_KEYS } from './column-rules.js';
import { contractDataset } from './dataset.js';
import {
  addImpliedChecks,
  addImpliedSchemaCheck,
  addTypedCheck,
  isEarlierRule,
} from './earlier-form.js';
import { TYPE_KEYS } from './schema.js';
import { contractLookup, refuseUndeclared } from './variables.js';

const FILTER_KEYS = ['filter', 'sql_filter', 'filter_sql'];
const CONTRACT_KEYS = [
  'dataset',
  'columns',
  'checks',
  'variables',
  'check_attributes',
  'schema',
  'data_source',
  ...FILTER_KEYS,
];
const COLUMN_KEYS = [
  'name',
  'checks',
  'column_expression',
  'optional',
  'not_null',
  'unique',
  'reference',
  ...TYPE_KEYS,
  ...MISSING_KEYS,
  ...VALIDITY_KEYS,
];
const NOTES = ['description', 'owner', 'tags', 'attributes', 'version', 'kind', 'pii'];

/**
 * Soda ignores keys that it does not know, and people keep notes in them, so those only get a
 * warning. A typo of a known key is an error, because it would lose a check.
 */
function reportUnknownKeys(
  holder: Entry,
  known: readonly string[],
  translation: Translation,
): void {
  translation.each(holder.entries(), (entry) => {
    const { key } = entry;
    if (known.includes(key) || NOTES.includes(key)) {
      return;
    }
    if (key === 'reconciliation') {
      entry.refuseKey('reconciliation is not supported in a contract; SodaCL has it');
    }
    const meant = known.find((other) => isTypoOf(key, other)) ?? nearest(key, known);
    if (meant) {
      entry.refuseKey(`unknown key "${key}"; did you mean "${meant}"?`);
    }
    translation.warn(entry, `unknown key "${key}" has no effect, as in Soda`);
  });
}

/** A contract may mix checks of version 4, earlier ones with a `type`, and lines of SodaCL. */
function addCheckOfAnyForm(check: Entry, column: Entry | null, contract: Contract): void {
  if (isCurrentForm(check)) {
    addContractCheck(check, column, contract);
  } else if (check.find('type')) {
    addTypedCheck(check, column, contract);
  } else {
    addSodaClCheck(check, contract);
  }
}

/** Translates a Soda data contract, of version 4 or earlier. */
export function translateSodaContract(written: Entry, translation: Translation): void {
  const declared = written.find('variables')?.entries() ?? [];
  refuseUndeclared(written, declared);
  const lookup = contractLookup(declared, translation);
  const document = substitute(
    written.withEntries(written.entries().filter(({ key }) => key !== 'variables')),
    lookup,
  );
  reportUnknownKeys(document, CONTRACT_KEYS, translation);

  const columns = document.find('columns')?.items() ?? [];
  const holders = [...columns, null].map((column) => ({
    column,
    checks: (column ?? document).find('checks')?.items() ?? [],
  }));
  const name = document.get('dataset');
  const isEarlier =
    !name.text().includes('/') && !holders.some(({ checks }) => checks.some(isCurrentForm));
  const schema = document.find('schema')?.text();
  const dataset = name.text().includes('/')
    ? contractDataset(name, translation)
    : translation.dataset(
        translation.source(name, document.find('data_source')?.text()),
        [schema ?? [], name.text().split('.')].flat(),
        name.text(),
      );
  const contract: Contract = {
    ...contractScope(translation, dataset, lookup),
    filters: FILTER_KEYS.flatMap((key) => document.find(key) ?? []),
    columns,
    attributes: document.find('check_attributes')?.entries() ?? [],
  };

  if (isEarlier && columns.length > 0) {
    translation.attempt(() => addImpliedSchemaCheck(document.get('columns'), contract));
  }
  for (const { column, checks } of holders) {
    if (column) {
      const keys = isEarlier ? column.entries().map(({ key }) => key) : [];
      const earlierRules = keys.filter(isEarlierRule);
      reportUnknownKeys(column, [...COLUMN_KEYS, ...earlierRules], translation);
      translation.attempt(() => addImpliedChecks(column, contract, { isEarlier }));
    }
    translation.each(checks, (check) => addCheckOfAnyForm(check, column, contract));
  }

  if (translation.checks.length + translation.problems.length === 0) {
    translation.warn(name, 'this contract has no checks');
  }
}
