import { Exact } from '#libs/results';
import { suggestion } from '#libs/text';
import { isMapping, type Mapping } from '#libs/yaml-file';
import { Entry } from '../entry.js';
import { isoSeconds } from '../iso-duration.js';
import { attributeTags } from '../sodacl/scope.js';
import { mapEnds, mustBe, type ValueRange } from '../value-range.js';
import { CHECK_TYPES, type Contract, type ContractCheck } from './check-types.js';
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

function inSeconds(range: ValueRange, settings: Entry): ValueRange {
  const unit =
    settings.find('unit')?.choice(Object.keys(UNIT_SECONDS) as (keyof typeof UNIT_SECONDS)[]) ??
    'hour';
  return mapEnds(range, (end) => ({
    ...end,
    value: new Exact(end.value).times(UNIT_SECONDS[unit]).toFixed(),
  }));
}

/** A check is written as its type alone, or as `type: settings`. The entry's key is the type. */
function readCheck(item: Entry): Entry {
  if (!isMapping(item.value)) {
    return new Entry(item.text(), null, item.position);
  }
  const [check = item, extra] = item.entries();
  extra?.refuseKey(`indent "${extra.key}" under its check`);
  return check;
}

/** The settings of the threshold, which may stand under `threshold` or in the check itself. */
function thresholdSettings(check: Entry): Entry {
  const limit = check.find('freshness_limit');
  const nested = [check.find('threshold')?.allow(SETTING_KEYS), limit && freshnessLimit(limit)];
  return check.withEntries([check, ...nested].flatMap((holder) => holder?.entries() ?? []));
}

/** A label such as `missing_percent(email)`. */
function labelOf({ check, column, isPercent }: ContractCheck, typeName: string): string {
  const columns = column?.get('name').text() ?? check.find('column', 'columns')?.texts().join(', ');
  const what = check.find('function')?.text() ?? (isPercent ? `${typeName}_percent` : check.key);
  return columns === undefined ? what : `${what}(${columns})`;
}

/** Adds one check of version 4. `column` is null for a check of the dataset. */
export function addContractCheck(item: Entry, column: Entry | null, contract: Contract): void {
  const check = readCheck(item);
  const [, name = check.key, metricInName] = WITH_METRIC.exec(check.key) ?? [];
  const type =
    CHECK_TYPES.get(name) ??
    check.refuseKey(`unknown check type "${name}"${suggestion(name, [...CHECK_TYPES.keys()])}`);
  check.allow([...COMMON_KEYS, ...SETTING_KEYS, ...type.keys]);

  const settings = thresholdSettings(check);
  const metric = metricInName ?? settings.find('metric')?.choice(['count', 'percent']);
  if (metric === 'percent' && !type.hasPercent) {
    check.refuse(`${name} has no percent`);
  }
  const contractCheck: ContractCheck = { check, column, contract, isPercent: metric === 'percent' };
  const level = settings.find('level')?.choice(['fail', 'warn']) ?? 'fail';
  const body = type.body(contractCheck, level);

  let condition: Mapping | undefined;
  if (name !== 'schema') {
    const { at, range } = readThreshold(settings, type.passes);
    condition = mustBe(at, name === 'freshness' ? inSeconds(range, settings) : range, level);
  }

  const label = labelOf(contractCheck, name);
  const attributes = check.withEntries([
    ...contract.attributes,
    ...(check.find('attributes')?.entries() ?? []),
  ]);
  contract.translation.add({
    at: check,
    dataset: contract.dataset,
    column: column?.get('name').text(),
    label: [label, check.find('qualifier')?.text()].filter(Boolean).join(' '),
    name: check.find('name')?.text(),
    description: check.find('description')?.text(),
    tags: attributeTags(attributes),
    body: { ...body, condition },
  });
}
