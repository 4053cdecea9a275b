import { Exact } from '#libs/results';
import { suggestion } from '#libs/text';
import { isMapping, type Mapping } from '#libs/yaml-file';
import { Entry } from '../entry.js';
import { isoSeconds } from '../iso-duration.js';
import { attributeTags, type Scope } from '../sodacl/scope.js';
import { mapEnds, mustBe, type Zone } from '../zone.js';
import { CHECK_TYPES, type Subject } from './check-types.js';
import { readThreshold, THRESHOLD_KEYS } from './thresholds.js';

const COMMON_KEYS = [
  'name',
  'qualifier',
  'description',
  'attributes',
  'store_failed_rows',
  'threshold',
];
const SETTING_KEYS = [...THRESHOLD_KEYS, 'metric', 'level', 'unit'];
/** `missing_percent` and the like, which say in their name what `metric` would. */
const WITH_METRIC = /^(missing|invalid|duplicate)_(count|percent)$/;
const UNIT_SECONDS = { second: 1, minute: 60, hour: 3600, day: 86_400 };

export interface Contract extends Scope {
  columns: Entry[];
  attributes: Entry[];
}

/** Whether an item of `checks` is in the form of version 4, rather than an earlier one. */
export function isCurrentForm(item: Entry): boolean {
  const [type = '', settings] = isMapping(item.value)
    ? (Object.entries(item.value)[0] ?? [])
    : [String(item.value)];
  const hasAlerts = isMapping(settings) && ('warn' in settings || 'fail' in settings);
  return /^\w+$/.test(type) && !item.find('type') && !hasAlerts;
}

function freshnessLimit(written: Entry): Entry {
  const seconds =
    isoSeconds(written.text()) ??
    written.refuse(`${written.key}: expected an ISO 8601 duration such as P1D or PT12H`);
  return written.withEntries([
    new Entry('must_be_less_than_or_equal', seconds, written.position),
    new Entry('unit', 'second'),
  ]);
}

function inSeconds(zone: Zone, settings: Entry): Zone {
  const unit =
    settings.find('unit')?.choice(Object.keys(UNIT_SECONDS) as (keyof typeof UNIT_SECONDS)[]) ??
    'hour';
  return mapEnds(zone, (end) => ({
    ...end,
    value: new Exact(end.value).times(UNIT_SECONDS[unit]).toFixed(),
  }));
}

export function addContractCheck(item: Entry, column: Entry | null, contract: Contract): void {
  const [check = item, extra] = isMapping(item.value)
    ? item.entries()
    : [new Entry(item.text(), null, item.position)];
  extra?.refuseKey(`indent "${extra.key}" under its check`);
  const [, name = check.key, metricInName] = WITH_METRIC.exec(check.key) ?? [];
  const type =
    CHECK_TYPES.get(name) ??
    check.refuseKey(`unknown check type "${name}"${suggestion(name, [...CHECK_TYPES.keys()])}`);
  check.allow([...COMMON_KEYS, ...SETTING_KEYS, ...type.keys]);

  // The keys of a threshold may also stand in the check itself.
  const limit = check.find('freshness_limit');
  const nested = [check.find('threshold')?.allow(SETTING_KEYS), limit && freshnessLimit(limit)];
  const settings = check.withEntries(
    [check, ...nested].flatMap((holder) => holder?.entries() ?? []),
  );
  const metric = metricInName ?? settings.find('metric')?.choice(['count', 'percent']);
  if (metric === 'percent' && !type.hasPercent) {
    check.refuse(`${name} has no percent`);
  }
  const subject: Subject = { check, column, contract, isPercent: metric === 'percent' };
  const level = settings.find('level')?.choice(['fail', 'warn']) ?? 'fail';
  const body = type.body(subject, level);

  let condition: Mapping | undefined;
  if (name !== 'schema') {
    const { at, zone } = readThreshold(settings, type.passes);
    condition = mustBe(at, name === 'freshness' ? inSeconds(zone, settings) : zone, level);
  }
  const columnName = column?.get('name').text();
  const about = columnName ?? check.find('column', 'columns')?.texts().join(', ');
  const what =
    check.find('function')?.text() ?? (metric === 'percent' ? `${name}_percent` : check.key);
  const attributes = check.withEntries([
    ...contract.attributes,
    ...(check.find('attributes')?.entries() ?? []),
  ]);
  contract.out.add({
    at: check,
    dataset: contract.dataset,
    column: columnName,
    label: [about === undefined ? what : `${what}(${about})`, check.find('qualifier')?.text()]
      .filter(Boolean)
      .join(' '),
    name: check.find('name')?.text(),
    description: check.find('description')?.text(),
    tags: attributeTags(attributes),
    body: { ...body, condition },
  });
}
