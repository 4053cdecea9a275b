import type { Mapping } from '#libs/yaml-file';
import type { Entry } from '../entry.js';
import { dataSourceKey, selection } from '../native.js';
import { substitute } from '../substitute.js';
import { condition } from '../value-range.js';
import { metricBody, metricKeys } from './metrics.js';
import { columnName, readCall, tableReference } from './names.js';
import { addCheck, COMMON_KEYS, readItem, type SodaClItem, type SodaScope } from './scope.js';
import { readLevels, requireLevels } from './thresholds.js';

const ALERT_KEYS = [...COMMON_KEYS, 'warn', 'fail'];
const COLUMN_KEYS = [
  'key columns',
  'source key columns',
  'target key columns',
  'source columns',
  'target columns',
];
/** These keys tune how Soda transfers rows. They are accepted and ignored. */
const TUNING_KEYS = ['strategy', 'batch size', 'page size'];

type Sides = Record<'source' | 'target', SodaScope>;

/** The target is the check's own side, so that a percentage is relative to the source. */
function bothSides(side: (name: keyof Sides) => Mapping): Mapping {
  const own = side('target');
  const other = side('source');
  return { ...own, against: 'sql' in other ? other : { ...other, filters: other.filters ?? [] } };
}

function rowsDiff({ line, config }: SodaClItem, sides: Sides): Mapping {
  config.allow([...ALERT_KEYS, ...COLUMN_KEYS, ...TUNING_KEYS]);
  const compared = bothSides((name) => {
    const columns = config.find(`${name} columns`)?.texts().map(columnName);
    const key =
      config.find(`${name} key columns`, 'key columns')?.texts().map(columnName) ?? columns;
    if (!key) {
      line.refuse('rows diff needs key columns, or source columns and target columns');
    }
    return { ...selection(sides[name].dataset, sides[name].filters), key, columns };
  });
  return { type: 'row_diff', ...compared };
}

function metricDiff(item: SodaClItem, sides: Sides): Mapping {
  const { line, config } = item;
  const call = readCall(line.text(), line);
  config.allow([...ALERT_KEYS, ...metricKeys(call), 'source query', 'target query']);
  const hasQueries = config.find('source query', 'target query');
  const compared = bothSides((name) => {
    if (hasQueries) {
      return {
        data_source_id: sides[name].dataset.source,
        sql: config.get(`${name} query`),
        first_value: true,
      };
    }
    return { ...metricBody(call, item, sides[name]).query, type: undefined };
  });
  return { ...compared, type: 'reconciliation', absolute: true };
}

function addReconciliationCheck(item: SodaClItem, sides: Sides): void {
  const { line, config } = item;
  const { source, target } = sides;
  if (line.text() === 'schema') {
    config.find('types')?.refuseKey('types is not supported in a schema reconciliation');
    config.allow(COMMON_KEYS);
    const same_as = dataSourceKey(source.dataset).data_source_id;
    return addCheck(target, item, {
      query: { type: 'schema', ...dataSourceKey(target.dataset), same_as, report_value: false },
    });
  }
  const { name, rest } = readCall(line.text(), line);
  const query = name === 'rows' ? rowsDiff(item, sides) : metricDiff(item, sides);
  const levels = readLevels(
    rest.replace(/^diff\b/, ''),
    line,
    config,
    name === 'freshness' ? 'duration' : 'difference',
    target.translation,
  );
  addCheck(target, item, { query, condition: condition(requireLevels(levels, line)) });
}

/** Adds the checks of a `reconciliation` section, which compare a target with a source. */
export function addReconciliation(section: Entry, scope: Omit<SodaScope, 'dataset'>): void {
  const { translation, lookup } = scope;
  section.allow(['label', 'attributes', 'datasets', 'checks']);
  const datasets = substitute(section.get('datasets'), lookup).allow(['source', 'target']);
  const sideOf = (name: string): SodaScope => {
    const side = datasets.get(name).allow(['dataset', 'datasource', 'filter']);
    const table = side.get('dataset');
    const named = side.find('datasource');
    const filter = side.find('filter');
    const source = named ? translation.namedSource(named) : translation.source(side);
    const dataset = translation.dataset(
      source,
      tableReference(table.text(), table).parts,
      table.text(),
    );
    return { ...scope, dataset, filters: filter ? [filter] : [] };
  };
  const sides = { source: sideOf('source'), target: sideOf('target') };
  const shared = section.find('attributes')?.entries() ?? [];
  translation.each(section.get('checks').items(), (entry) => {
    const { line, config } = readItem(substitute(entry, lookup));
    const nearest = config.find('attributes') ?? section.find('attributes');
    const attributes = nearest ? [nearest.withEntries([...shared, ...nearest.entries()])] : [];
    addReconciliationCheck(
      { line, config: config.withEntries([...config.entries(), ...attributes]) },
      sides,
    );
  });
}
