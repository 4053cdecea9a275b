import { isMapping, type Mapping } from '#libs/yaml-file';
import type { Format } from './imports.js';

const SODACL_SECTION =
  /^(checks for |filter .+\]$|configurations for |for each (dataset|table|column) |reconciliation\b|(discover|sample) (datasets|tables)$|profile columns$|automated monitoring$)/i;
const DBT_SECTIONS = [
  'models',
  'sources',
  'seeds',
  'snapshots',
  'macros',
  'exposures',
  'analyses',
  'groups',
  'metrics',
  'semantic_models',
  'saved_queries',
  'unit_tests',
  'packages',
  'selectors',
];

function isGreatExpectations(document: Mapping): boolean {
  return Array.isArray(document.expectations) || 'expectation_suite_name' in document;
}

function isOdcs(document: Mapping): boolean {
  return (
    document.kind === 'DataContract' ||
    'dataContractSpecification' in document ||
    ('apiVersion' in document && Array.isArray(document.schema))
  );
}

function isSodaContract(document: Mapping): boolean {
  return typeof document.dataset === 'string';
}

function isSimpleContract(document: Mapping): boolean {
  return isMapping(document.contract) && 'name' in document.contract;
}

function isSodaCl(document: Mapping): boolean {
  const keys = Object.keys(document);
  const hasOnlyVariables = keys.length === 1 && isMapping(document.variables);
  return (
    keys.some((key) => SODACL_SECTION.test(key)) ||
    Array.isArray(document.checks) ||
    hasOnlyVariables
  );
}

function isDbt(document: Mapping): boolean {
  const isProjectFile =
    typeof document.name === 'string' && ('profile' in document || 'config-version' in document);
  return isProjectFile || DBT_SECTIONS.some((key) => Array.isArray(document[key]));
}

function isSettings(document: Mapping): boolean {
  const isSodaSource =
    Object.keys(document).some((key) => /^(data_source \S|soda_cloud$)/.test(key)) ||
    ('connection' in document && 'type' in document);
  const isDbtProfile = Object.values(document).some(
    (profile) => isMapping(profile) && isMapping(profile.outputs),
  );
  return isSodaSource || isDbtProfile || 'config_version' in document;
}

/**
 * They are tried in this order, and the first match wins: a Soda contract also looks like SodaCL.
 */
const RECOGNISERS: Record<Format | 'settings', (document: Mapping) => boolean> = {
  'great-expectations': isGreatExpectations,
  odcs: isOdcs,
  'soda-contract': isSodaContract,
  'simple-contract': isSimpleContract,
  sodacl: isSodaCl,
  dbt: isDbt,
  settings: isSettings,
};

function formatOf(document: Mapping): Format | 'settings' | undefined {
  const formats = Object.keys(RECOGNISERS) as (keyof typeof RECOGNISERS)[];
  return formats.find((format) => RECOGNISERS[format](document));
}

/**
 * The format of a file, by its content. `settings` is a file that lies beside another tool's checks
 * and holds none.
 */
export function recognise(documents: readonly unknown[]): Format | 'settings' | null {
  return documents.filter(isMapping).map(formatOf).find(Boolean) ?? null;
}
