import { basename, extname } from 'node:path';
import { isSlipOf } from '#libs/text';
import { isMapping } from '#libs/yaml-file';
import { Entry } from '../entry.js';
import type { Dataset } from '../imports.js';
import type { Draft, Translation } from '../translation.js';
import { mustBe } from '../zone.js';
import { AGGREGATE_EXPECTATIONS } from './aggregate-expectations.js';
import { Expectation, type Measured } from './expectation.js';
import { rowCondition } from './row-condition.js';
import { ROW_EXPECTATIONS } from './row-expectations.js';
import { TABLE_EXPECTATIONS } from './table-expectations.js';

const EXPECTATIONS = new Map(
  Object.entries({ ...ROW_EXPECTATIONS, ...AGGREGATE_EXPECTATIONS, ...TABLE_EXPECTATIONS }),
);

/** They shape Great Expectations' report or its own parsing, and no verdict. */
const IDLE_ARGUMENTS = [
  ...[
    'result_format',
    'catch_exceptions',
    'include_config',
    'batch_id',
    'meta',
    'condition_parser',
    'description',
  ],
  ...['parse_strings_as_datetimes', 'allow_cross_type_comparisons', 'output_strftime_format'],
];
/** What people add to a table's name to name its suite. */
const SUITE_SUFFIXES =
  /([._-](suite|expectations?|quality|validation|warning|error|failure|critical|basic|default|checks))+$/i;

const isIdle = ({ key, value }: Entry): boolean =>
  IDLE_ARGUMENTS.includes(key) || value === '' || (key === 'mostly' && Number(value) === 1);

type Level = 'fail' | 'warn';

/** A contract spells `min_value` as `minValue`, and any argument may be `{"$PARAMETER": name}`. */
function argumentsOf(kwargs: Entry, out: Translation): Entry {
  const entries = kwargs.entries().map((entry) => {
    const parameter = entry.find('$PARAMETER');
    const value = parameter
      ? (out.variable(parameter.text()) ??
        parameter.refuse(`the parameter "${parameter.text()}" has no value`))
      : entry.value;
    return new Entry(
      entry.key.replace(/(?<=[a-z])[A-Z](?=[a-z])/g, (capital) => `_${capital.toLowerCase()}`),
      value,
      entry.position,
    );
  });
  return kwargs.withEntries(entries);
}

function bodyOf({ query, passes }: Measured, at: Entry, level: Level): Draft['body'] {
  const { type, data_source_id, ...rules } = query;
  if (type === 'schema') {
    return { query: level === 'warn' ? { type, data_source_id, warn: rules } : query };
  }
  const onNoData = level === 'warn' ? { on_no_data: 'warning' } : {};
  if (typeof passes !== 'string') {
    return { query, condition: passes && mustBe(at, passes, level), ...onNoData };
  }
  return {
    query,
    condition: level === 'warn' ? { warn: { must_be: passes } } : { must_be: passes },
    ...onNoData,
  };
}

/** The checks of one expectation. `defaults` is what its surroundings say of it. */
export function expectationChecks(
  entry: Entry,
  dataset: Dataset,
  out: Translation,
  defaults: { column?: string; level?: Level } = {},
): Draft[] {
  const type = entry.get('type', 'expectation_type');
  const name = type
    .text()
    .toLowerCase()
    .replace(/^expect_/, '');
  const meant = [...EXPECTATIONS.keys()].find((known) => isSlipOf(name, known));
  const translate =
    EXPECTATIONS.get(name) ??
    type.refuse(`${type.text()} is not supported${meant ? `; did you mean expect_${meant}?` : ''}`);
  const kwargs = argumentsOf(entry.find('kwargs') ?? entry.with(null), out);
  const written = kwargs.find('row_condition');
  const parser = kwargs.find('condition_parser')?.value;
  const condition =
    written && written.value !== '' ? rowCondition(written, parser === 'pandas') : undefined;
  const expectation = new Expectation(kwargs, dataset, out, condition, defaults.column);
  const measured = [translate(expectation)].flat();
  const stray = expectation.unread.find((argument) => !isIdle(argument));
  stray?.refuseKey(`${type.text()} does not support the argument "${stray.key}"`);

  const severity = entry.find('severity')?.choice(['critical', 'warning', 'info']);
  const level =
    severity === undefined ? (defaults.level ?? 'fail') : severity === 'critical' ? 'fail' : 'warn';
  const columns = ['column', 'column_A', 'column_B'].flatMap(
    (key) => kwargs.find(key)?.texts() ?? [],
  );
  const description = entry.find('description') ?? kwargs.find('description');
  return measured.map((one) => {
    const about = [...columns, one.detail ?? []].flat();
    return {
      at: entry,
      dataset,
      column: columns[0],
      label: about.length > 0 ? `${type.text()}(${about.join(', ')})` : type.text(),
      description: description?.value === '' ? undefined : description?.text(),
      body: bodyOf(one, entry, level),
    };
  });
}

/**
 * A suite is tied to no table, but often remembers the one that it was written against, or is named
 * after it.
 */
function tableOf(suite: Entry, out: Translation): string {
  const meta = suite.find('meta');
  const citations = meta?.find('citations');
  const batches = Array.isArray(citations?.value)
    ? citations.items().flatMap((cited) => cited.find('batch_request', 'batch_kwargs') ?? [])
    : [];
  const remembered = [meta, ...batches]
    .map((holder) => holder?.find('table', 'table_name', 'data_asset_name'))
    .find((table) => table && !isMapping(table.value));
  const name =
    suite.find('expectation_suite_name', 'name')?.text() ??
    basename(out.file.path, extname(out.file.path));
  return out.file.settings.table ?? remembered?.text() ?? name.replace(SUITE_SUFFIXES, '');
}

export function translateSuite(suite: Entry, out: Translation): void {
  const dataset = out.dataset(out.source(suite), tableOf(suite, out).split('.').slice(-2));
  const expectations = suite.get('expectations');
  if (expectations.items().length === 0) {
    out.warn(expectations, 'this suite has no expectations');
  }
  out.each(expectations.items(), (entry) => {
    for (const draft of expectationChecks(entry, dataset, out)) {
      out.add(draft);
    }
  });
}
