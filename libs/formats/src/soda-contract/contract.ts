import { isSlipOf, nearest } from '#libs/text';
import { isMapping } from '#libs/yaml-file';
import type { Entry } from '../entry.js';
import { addSodaClCheck } from '../sodacl/checks.js';
import { contractScope } from '../sodacl/scope.js';
import { sodaClLookup } from '../sodacl/variables.js';
import { type Lookup, substitute } from '../substitute.js';
import type { Translation } from '../translation.js';
import { addContractCheck, type Contract, isCurrentForm } from './checks.js';
import { MISSING_KEYS, VALIDITY_KEYS } from './column-rules.js';
import { contractDataset } from './dataset.js';
import {
  addImpliedChecks,
  addImpliedSchemaCheck,
  addTypedCheck,
  isEarlierRule,
} from './earlier-form.js';
import { TYPE_KEYS } from './schema.js';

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
  ...['name', 'checks', 'column_expression', 'optional', 'not_null', 'unique', 'reference'],
  ...[TYPE_KEYS, MISSING_KEYS, VALIDITY_KEYS].flat(),
];
const NOTES = ['description', 'owner', 'tags', 'attributes', 'version', 'kind', 'pii'];

/**
 * Soda ignores keys that it does not know, and people keep notes in them. A slip of the pen would
 * lose a check.
 */
function reportStrayKeys(holder: Entry, known: readonly string[], out: Translation): void {
  out.each(holder.entries(), (entry) => {
    const { key } = entry;
    if (known.includes(key) || NOTES.includes(key)) {
      return;
    }
    if (key === 'reconciliation') {
      entry.refuseKey('reconciliation is not supported in a contract; SodaCL has it');
    }
    const meant = known.find((other) => isSlipOf(key, other)) ?? nearest(key, known);
    if (meant) {
      entry.refuseKey(`unknown key "${key}"; did you mean "${meant}"?`);
    }
    out.warn(entry, `unknown key "${key}" has no effect, as in Soda`);
  });
}

/** A declared variable that is given no value becomes a parameter, which a run may then set. */
function contractLookup(declared: readonly Entry[], out: Translation): Lookup {
  const { environment = {}, now } = out.context;
  const earlier = sodaClLookup(out);
  return (reference) => {
    const [, space, name = ''] = /^(?:(var|env|soda)\.)?(.*)$/.exec(reference) ?? [];
    if (space === undefined) {
      return earlier(name);
    }
    if (space === 'env') {
      return Object.hasOwn(environment, name) ? { value: environment[name] } : undefined;
    }
    if (space === 'soda') {
      return now && /^(NOW|DATA_TIMESTAMP)$/.test(name) ? { value: now.toISOString() } : undefined;
    }
    const index = declared.findIndex(({ key }) => key === name);
    const variable = declared[index];
    if (!variable) {
      return undefined;
    }
    const given = out.variable(name);
    if (given !== undefined) {
      return { value: given };
    }
    const written = isMapping(variable.value) ? variable.find('default') : variable;
    const filled = written && substitute(written, contractLookup(declared.slice(0, index), out));
    const value = filled && filled.value !== null ? filled.verbatim() : undefined;
    const isPartition = name === 'ds' || name === 'next_ds';
    if (!isPartition) {
      out.parameters[name] ??= value === undefined ? { type: 'string' } : filled?.value;
    }
    return { value, parameter: name };
  };
}

/** Soda stops at a variable that is not declared, whatever the command line gives. */
function refuseUndeclared(entry: Entry, declared: readonly Entry[]): void {
  const { value } = entry;
  const children = Array.isArray(value) ? entry.items() : isMapping(value) ? entry.entries() : [];
  for (const child of children) {
    refuseUndeclared(child, declared);
  }
  for (const [, name] of typeof value === 'string'
    ? value.matchAll(/\$\{\s*var\.(\w+)\s*\}/g)
    : []) {
    if (!declared.some(({ key }) => key === name)) {
      entry.refuse(`the variable "${name}" is not declared under variables`);
    }
  }
}

export function translateSodaContract(written: Entry, out: Translation): void {
  const declared = written.find('variables')?.entries() ?? [];
  refuseUndeclared(written, declared);
  const lookup = contractLookup(declared, out);
  const document = substitute(
    written.withEntries(written.entries().filter(({ key }) => key !== 'variables')),
    lookup,
  );
  reportStrayKeys(document, CONTRACT_KEYS, out);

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
    ? contractDataset(name, out)
    : out.dataset(
        out.source(name, document.find('data_source')?.text()),
        [schema ?? [], name.text().split('.')].flat(),
        name.text(),
      );
  const contract: Contract = {
    ...contractScope(out, dataset, lookup),
    filters: FILTER_KEYS.flatMap((key) => document.find(key) ?? []),
    columns,
    attributes: document.find('check_attributes')?.entries() ?? [],
  };

  if (isEarlier && columns.length > 0) {
    out.attempt(() => addImpliedSchemaCheck(document.get('columns'), contract));
  }
  for (const { column, checks } of holders) {
    if (column) {
      const earlierRules = isEarlier
        ? column
            .entries()
            .map(({ key }) => key)
            .filter(isEarlierRule)
        : [];
      reportStrayKeys(column, [...COLUMN_KEYS, ...earlierRules], out);
      out.attempt(() => addImpliedChecks(column, isEarlier, contract));
    }
    out.each(checks, (check) => {
      if (isCurrentForm(check)) {
        addContractCheck(check, column, contract);
      } else if (check.find('type')) {
        addTypedCheck(check, column, contract);
      } else {
        addSodaClCheck(check, contract);
      }
    });
  }
  if (out.checks.length + out.problems.length === 0) {
    out.warn(name, 'this contract has no checks');
  }
}
