import { readFileSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { markedEncoding, messageOf } from '#libs/text';
import { isMapping, type Mapping } from '#libs/yaml-file';
import { Entry } from '../entry.js';
import type { Dataset } from '../imports.js';
import { type Lookup, substitute } from '../substitute.js';
import type { CheckDraft, Translation } from '../translation.js';
import type { TableReference } from './names.js';

const MAX_SAMPLES = 1000;

export const COMMON_KEYS = [
  'name',
  'identity',
  'attributes',
  'samples limit',
  'samples columns',
  'collect failed rows',
];

/** What the checks of one section have in common. */
export interface SodaScope {
  translation: Translation;
  dataset: Dataset;
  filters: Entry[];
  lookup: Lookup;
  /** What `configurations for` says about a column. */
  configured(column: string): Entry[];
  /** Throws if the file defines no such filter. */
  filtersOf(table: TableReference, at: Entry): Entry[];
}

/** For SodaCL inside a contract, which has no sections around it. */
export function contractScope(
  translation: Translation,
  dataset: Dataset,
  lookup: Lookup,
): SodaScope {
  const filtersOf: SodaScope['filtersOf'] = ({ filter }, at) =>
    filter === undefined ? [] : at.refuse('a contract has no named filters');
  return { translation, dataset, lookup, filters: [], configured: () => [], filtersOf };
}

/** One item of a list of checks: its line, such as `row_count > 0`, and the keys under it. */
export interface SodaClItem {
  line: Entry;
  config: Entry;
}

export function readItem(item: Entry): SodaClItem {
  if (!isMapping(item.value)) {
    return { line: item.with(item.text()), config: item.with(null) };
  }
  const [first = item.refuse('this check is empty'), ...others] = item.entries();
  if (others[0] && first.value !== null) {
    others[0].refuseKey(`indent "${others[0].key}" under its check`);
  }
  // Soda's own manual often has a check's keys level with its line, or no space after a colon.
  if (others.length > 0) {
    return { line: first.asKey(), config: first.withEntries(others) };
  }
  const unspaced = typeof first.value === 'string' ? /^([a-z ]+):(\S+)$/.exec(first.value) : null;
  const [, key, value] = unspaced ?? [];
  return {
    line: first.asKey(),
    config: key ? first.withEntries([new Entry(key, value, first.position)]) : first,
  };
}

/** A key that is not known is an error. In a Soda scan the check still runs, as it does in Soda. */
export function allowKeys(
  { translation }: SodaScope,
  config: Entry,
  keys: readonly string[],
): void {
  if (translation.context.isOneScan) {
    translation.each(config.entries(), (entry) => config.withEntries([entry]).allow(keys));
  } else {
    config.allow(keys);
  }
}

export function attributeTags(attributes: Entry | undefined): string[] {
  const given = attributes?.entries().filter(({ value }) => value !== '') ?? [];
  return given.flatMap((entry) => entry.texts().map((value) => `${entry.key}:${value}`));
}

function samplesOf(config: Entry): Mapping | undefined {
  const size = config.find('samples limit');
  const columns = config.find('samples columns');
  if (config.find('collect failed rows')?.flag() === false) {
    return { limit: 0 };
  }
  return size || columns
    ? { limit: size?.with(Math.min(Number(size.number()), MAX_SAMPLES)), columns }
    : undefined;
}

/** Adds a check with what its COMMON_KEYS say: its name, identity, tags and samples. */
export function addCheck(
  { translation, dataset }: SodaScope,
  { line, config }: SodaClItem,
  body: CheckDraft['body'],
  column?: string,
): void {
  const alerts = ['warn', 'fail'].flatMap((key) => {
    const { value } = config.find(key) ?? {};
    return typeof value === 'string' ? `${key} ${value.trim()}` : [];
  });
  translation.add({
    at: line,
    dataset,
    column,
    label: [line.text(), ...alerts].join(' '),
    name: config.find('name')?.text(),
    identity: config.find('identity')?.text(),
    tags: attributeTags(config.find('attributes')),
    body: { ...body, samples: samplesOf(config) },
  });
}

export function requireTable({ dataset }: SodaScope, line: Entry): Dataset {
  return dataset.table.length > 0
    ? dataset
    : line.refuse('this check needs a table; put it under "checks for TABLE"');
}

/** The SQL under `NAME query`, or in the file under `NAME sql_file`. */
export function queryOf(
  name: string,
  config: Entry,
  { translation, lookup }: SodaScope,
): Entry | undefined {
  const file = config.find(`${name} sql_file`);
  if (!file) {
    return config.find(`${name} query`);
  }
  // Error messages quote the SQL, so without this limit a check could read any file of a server.
  if (!/\.sql$/i.test(file.text())) {
    file.refuse(`${file.key}: the file's name must end in .sql`);
  }
  translation.isVolatile = true;
  let sql: string;
  try {
    const path = resolve(dirname(translation.file.path), file.text());
    if (!statSync(path).isFile()) {
      throw new Error('it is not a regular file');
    }
    const bytes = readFileSync(path);
    sql = new TextDecoder(markedEncoding(bytes) ?? 'utf-8', { fatal: true }).decode(bytes);
  } catch (error) {
    return file.refuse(`cannot read ${file.text()}: ${messageOf(error)}`);
  }
  return substitute(new Entry('query', sql.trim(), file.position), lookup);
}
