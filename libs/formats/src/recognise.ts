import { isMapping, type Mapping } from '#libs/yaml-file';
import type { Format } from './imports.js';

const SODACL_SECTION =
  /^(checks for |filter .+\]$|configurations for |for each (dataset|table|column) |reconciliation\b|(discover|sample) (datasets|tables)$|profile columns$|automated monitoring$)/i;
const DBT_SECTIONS = [
  ...[
    'models',
    'sources',
    'seeds',
    'snapshots',
    'macros',
    'exposures',
    'analyses',
    'groups',
    'metrics',
  ],
  ...['semantic_models', 'saved_queries', 'unit_tests', 'packages', 'selectors'],
];

function formatOf(document: Mapping): Format | 'settings' | null {
  const keys = Object.keys(document);
  if (Array.isArray(document.expectations) || 'expectation_suite_name' in document) {
    return 'great-expectations';
  }
  if (document.kind === 'DataContract' || 'dataContractSpecification' in document) {
    return 'odcs';
  }
  if ('apiVersion' in document && Array.isArray(document.schema)) {
    return 'odcs';
  }
  if (typeof document.dataset === 'string') {
    return 'soda-contract';
  }
  if (isMapping(document.contract) && 'name' in document.contract) {
    return 'simple-contract';
  }
  if (keys.some((key) => SODACL_SECTION.test(key)) || Array.isArray(document.checks)) {
    return 'sodacl';
  }
  if (keys.length === 1 && isMapping(document.variables)) {
    return 'sodacl';
  }
  if (DBT_SECTIONS.some((key) => Array.isArray(document[key]))) {
    return 'dbt';
  }
  if (
    typeof document.name === 'string' &&
    ('profile' in document || 'config-version' in document)
  ) {
    return 'dbt';
  }
  const isSodaSource =
    keys.some((key) => /^(data_source \S|soda_cloud$)/.test(key)) ||
    ('connection' in document && 'type' in document);
  const isDbtProfile = Object.values(document).some(
    (profile) => isMapping(profile) && isMapping(profile.outputs),
  );
  return isSodaSource || isDbtProfile || 'config_version' in document ? 'settings' : null;
}

/**
 * The format of a file, by its content. `settings` is a file that lies beside another tool's checks
 * and holds none.
 */
export function recognise(documents: readonly unknown[]): Format | 'settings' | null {
  return documents.filter(isMapping).map(formatOf).find(Boolean) ?? null;
}
