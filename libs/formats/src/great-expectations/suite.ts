import { basename, extname } from 'node:path';
import { isTypoOf } from '#libs/text';
import { isMapping } from '#libs/yaml-file';
import { Entry } from '../entry.js';
import type { Dataset } from '../imports.js';
import type { CheckDraft, Translation } from '../translation.js';
import { mustBe } from '../value-range.js';
import { AGGREGATE_EXPECTATIONS } from './aggregate-expectations.js';
import { Expectation, type TranslatedExpectation } from './expectation.js';
import { rowCondition } from './row-condition.js';
import { ROW_EXPECTATIONS } from './row-expectations.js';
import { TABLE_EXPECTATIONS } from './table-expectations.js';

const EXPECTATIONS = new Map(
  Object.entries({ ...ROW_EXPECTATIONS, ...AGGREGATE_EXPECTATIONS, ...TABLE_EXPECTATIONS }),
);

/** These arguments affect Great Expectations' report or its own parsing, but no verdict. */
const IGNORED_ARGUMENTS = [
  'result_format',
  'catch_exceptions',
  'include_config',
  'batch_id',
  'meta',
  'condition_parser',
  'description',
  'parse_strings_as_datetimes',
  'allow_cross_type_comparisons',
  'output_strftime_format',
];
/** What people add to a table's name to name its suite. */
const SUITE_SUFFIXES =
  /([._-](suite|expectations?|quality|validation|warning|error|failure|critical|basic|default|checks))+$/i;

const hasNoEffect = ({ key, value }: Entry): boolean =>
  IGNORED_ARGUMENTS.includes(key) || value === '' || (key === 'mostly' && Number(value) === 1);

type Level = 'fail' | 'warn';

/** A contract spells `min_value` as `minValue`, and any argument may be `{"$PARAMETER": name}`. */
function argumentsOf(kwargs: Entry, translation: Translation): Entry {
  const entries = kwargs.entries().map((entry) => {
    const parameter = entry.find('$PARAMETER');
    const value = parameter
      ? (translation.variable(parameter.text()) ??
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

function bodyOf(
  { query, passes }: TranslatedExpectation,
  at: Entry,
  level: Level,
): CheckDraft['body'] {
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

/** The checks of one expectation. `defaults` come from the contract rule that holds it, if any. */
export function expectationChecks(
  entry: Entry,
  dataset: Dataset,
  translation: Translation,
  defaults: { column?: string; level?: Level } = {},
): CheckDraft[] {
  const type = entry.get('type', 'expectation_type');
  const name = type
    .text()
    .toLowerCase()
    .replace(/^expect_/, '');
  const meant = [...EXPECTATIONS.keys()].find((known) => isTypoOf(name, known));
  const translate =
    EXPECTATIONS.get(name) ??
    type.refuse(`${type.text()} is not supported${meant ? `; did you mean expect_${meant}?` : ''}`);

  const kwargs = argumentsOf(entry.find('kwargs') ?? entry.with(null), translation);
  const written = kwargs.find('row_condition');
  const parser = kwargs.find('condition_parser')?.value;
  const condition = written && written.value !== '' ? rowCondition(written, parser) : undefined;
  const expectation = new Expectation(kwargs, dataset, translation, condition, defaults.column);
  const measured = [translate(expectation)].flat();
  const unsupported = expectation.unread.find((argument) => !hasNoEffect(argument));
  unsupported?.refuseKey(`${type.text()} does not support the argument "${unsupported.key}"`);

  const severity = entry.find('severity')?.choice(['critical', 'warning', 'info']);
  const severityLevel = severity === 'critical' ? 'fail' : 'warn';
  const level = severity === undefined ? (defaults.level ?? 'fail') : severityLevel;
  const columns = ['column', 'column_A', 'column_B'].flatMap(
    (key) => kwargs.find(key)?.texts() ?? [],
  );
  const description = entry.find('description') ?? kwargs.find('description');
  return measured.map((part) => {
    const about = [...columns, part.detail ?? []].flat();
    return {
      at: entry,
      dataset,
      column: columns[0],
      label: about.length > 0 ? `${type.text()}(${about.join(', ')})` : type.text(),
      description: description?.value === '' ? undefined : description?.text(),
      body: bodyOf(part, entry, level),
    };
  });
}

/**
 * A suite is tied to no table, but often remembers the one that it was written against, or is named
 * after it.
 */
function tableOf(suite: Entry, translation: Translation): string {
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
    basename(translation.file.path, extname(translation.file.path));
  return translation.file.settings.table ?? remembered?.text() ?? name.replace(SUITE_SUFFIXES, '');
}

/** Translates a Great Expectations suite. */
export function translateSuite(suite: Entry, translation: Translation): void {
  const dataset = translation.dataset(
    translation.source(suite),
    tableOf(suite, translation).split('.').slice(-2),
  );
  const expectations = suite.get('expectations');
  if (expectations.items().length === 0) {
    translation.warn(expectations, 'this suite has no expectations');
  }
  translation.each(expectations.items(), (entry) => {
    for (const draft of expectationChecks(entry, dataset, translation)) {
      translation.add(draft);
    }
  });
}
