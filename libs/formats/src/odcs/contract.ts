import { isTypoOf } from '#libs/text';
import { parseDuration, toMilliseconds } from '#libs/time';
import type { Entry } from '../entry.js';
import { isoSeconds } from '../iso-duration.js';
import { ageQuery, measure, references } from '../native.js';
import { substitute } from '../substitute.js';
import type { Translation } from '../translation.js';
import { comparison, mustBe } from '../value-range.js';
import {
  addTo,
  columnCalled,
  isCalled,
  physicalName,
  type SchemaObject,
  splitReference,
} from './model.js';
import { addCount, addPrimaryKey, addPropertyChecks, addSchemaCheck } from './properties.js';
import { addQualityRule } from './quality.js';

/**
 * The keys that make checks, in which a typo must be refused. Other keys are let through, because
 * the standard has many that only describe, and keeps adding more.
 */
const CHECKED_KEYS = [
  'quality',
  'required',
  'properties',
  'primaryKey',
  'logicalType',
  'physicalType',
  'logicalTypeOptions',
  'relationships',
  'slaProperties',
];
const FRESHNESS = ['latency', 'ly', 'freshness'];

function refuseTypos(holder: Entry): void {
  const unknown = holder
    .entries()
    .filter(({ key }) => !CHECKED_KEYS.includes(key) && key !== 'physicalName');
  for (const entry of unknown) {
    const meant = CHECKED_KEYS.find((key) => isTypoOf(entry.key, key));
    if (meant) {
      entry.refuseKey(`unknown key "${entry.key}"; did you mean "${meant}"?`);
    }
  }
}

/**
 * The contract's source and schema. The schema is that of the server that is named after the
 * source, or else of the only server.
 */
function locate(contract: Entry, translation: Translation): { source: string; schema: string[] } {
  const servers = contract.find('servers')?.items() ?? [];
  const sourceOf = (server: Entry): string | undefined =>
    translation.findSource(server.find('server')?.text() ?? '');
  const [named, other] = servers.flatMap((server) => sourceOf(server) ?? []);
  const source = translation.source(
    contract,
    other === undefined ? (translation.context.defaultSource ?? named) : undefined,
  );
  const server =
    servers.find((candidate) => sourceOf(candidate) === source) ??
    (servers.length === 1 ? servers[0] : undefined);
  return {
    source,
    schema:
      translation.file.settings.schema === undefined ? (server?.find('schema')?.texts() ?? []) : [],
  };
}

function addRelationship(
  link: Entry,
  property: Entry | null,
  object: SchemaObject,
  objects: readonly SchemaObject[],
): void {
  const type = link.find('type');
  if (type && type.text() !== 'foreignKey') {
    return object.translation.warn(type, `a relationship of type ${type.text()} is not checked`);
  }
  const ends = (entry: Entry): ReturnType<typeof splitReference>[] =>
    (Array.isArray(entry.value) ? entry.items() : [entry]).map(splitReference);
  const ownColumns = property
    ? [physicalName(property)]
    : ends(link.get('from')).map((end) => columnCalled(object, end.property));
  const to = ends(link.get('to'));
  // From one property, each item of `to` is a relationship of its own.
  for (const targets of property ? to.map((end) => [end]) : [to]) {
    const name = targets[0]?.object ?? link.get('to').refuse('to: expected object.property');
    const target = objects.find(({ entry }) => isCalled(entry, name));
    const dataset = target?.dataset ?? {
      ...object.dataset,
      table: [...object.dataset.table.slice(0, -1), name],
    };
    const columns = targets.map((end) =>
      target ? columnCalled(target, end.property) : end.property,
    );
    const keys = {
      metric: measure('orphan_count', ...ownColumns),
      references: references(dataset, columns),
    };
    addCount(object, property, link, `foreignKey(${ownColumns.join(', ')}) to ${name}`, keys);
  }
}

/**
 * Without an element, a service level is about the column by which the contract's one table is
 * partitioned.
 */
function partitionElement(sla: Entry, objects: readonly SchemaObject[]): Entry {
  const [only, other] = objects.flatMap(({ entry, properties }) =>
    properties
      .filter((property) => property.find('partitioned')?.flag())
      .map((property) => `${entry.get('name').text()}.${property.get('name').text()}`),
  );
  return only && !other ? sla.with(only) : sla.refuse('latency needs an element');
}

function secondsOf(sla: Entry): number {
  const value = sla.get('value');
  const written = `${value.text()} ${sla.find('unit')?.text().replace(/^yr$/, 'y') ?? ''}`.trim();
  const duration = parseDuration(written);
  if (duration) {
    return toMilliseconds(duration) / 1000;
  }
  return (
    isoSeconds(value.text()) ??
    value.refuse(`"${written}" is not a duration such as 4 d or 12 hours`)
  );
}

function addFreshness(sla: Entry, contract: Entry, objects: readonly SchemaObject[]): void {
  const element =
    sla.find('element') ?? contract.find('slaDefaultElement') ?? partitionElement(sla, objects);
  const condition = mustBe(sla.get('value'), comparison('<=', String(secondsOf(sla))));
  for (const path of element.texts().flatMap((text) => text.split(','))) {
    const { object: name, property } = splitReference(element.with(path));
    const [object, other] = objects.filter(
      ({ entry }) => name === undefined || isCalled(entry, name),
    );
    if (!object || other) {
      return element.refuse(`"${path.trim()}" names no one object of the contract`);
    }
    const column = columnCalled(object, property);
    const body = { query: ageQuery(object.dataset, [], column, 'day_end'), condition };
    addTo(object, null, { at: sla, column, label: `latency(${column})`, body });
  }
}

function refuseOtherVersions(contract: Entry): void {
  contract
    .find('dataContractSpecification')
    ?.refuseKey('the Data Contract Specification is not supported; export it as ODCS 3');
  const version = contract.get('apiVersion');
  if (!/^v?3\./.test(version.text())) {
    version.refuse(`ODCS ${version.text()} is not supported; 3.x is`);
  }
}

function readObjects(contract: Entry, translation: Translation): SchemaObject[] {
  const lookup = (name: string): { value: string } | undefined => {
    const value = translation.variable(name) ?? translation.context.environment?.[name];
    return typeof value === 'string' ? { value } : undefined;
  };
  const { source, schema } = locate(contract, translation);
  const parts = schema.map((name) => substitute(contract.get('servers').with(name), lookup).text());

  return (contract.find('schema')?.items() ?? []).map((entry): SchemaObject => {
    const table = physicalName(entry);
    const tags = [contract, entry].flatMap((holder) => holder.find('tags')?.texts() ?? []);
    const dataset = translation.dataset(source, [...parts, ...table.split('.')].slice(-2), table);
    return {
      translation,
      entry,
      dataset,
      tags,
      lookup,
      properties: entry.find('properties')?.items() ?? [],
    };
  });
}

function addObjectChecks(object: SchemaObject, objects: readonly SchemaObject[]): void {
  const { translation } = object;
  translation.attempt(() => addSchemaCheck(object));
  translation.attempt(() => addPrimaryKey(object));
  translation.each(object.properties, (property) => addPropertyChecks(property, object));
  translation.each([object.entry, ...object.properties], (holder) => {
    const property = holder === object.entry ? null : holder;
    refuseTypos(holder);
    translation.each(holder.find('quality')?.items(), (rule) =>
      addQualityRule(rule, property, object),
    );
    translation.each(holder.find('relationships')?.items(), (link) =>
      addRelationship(link, property, object, objects),
    );
  });
}

/** Translates a contract in the Open Data Contract Standard, version 3. */
export function translateOdcs(contract: Entry, translation: Translation): void {
  refuseOtherVersions(contract);
  refuseTypos(contract);

  const objects = readObjects(contract, translation);
  for (const object of objects) {
    addObjectChecks(object, objects);
  }

  contract
    .find('quality')
    ?.refuseKey('quality belongs to an object of the schema, or to a property');
  translation.each(contract.find('slaProperties')?.items(), (sla) => {
    const name = sla.get('property').text();
    if (FRESHNESS.includes(name.toLowerCase())) {
      addFreshness(sla, contract, objects);
    } else {
      translation.warn(
        sla,
        `the service level "${name}" is not checked; latency and freshness are`,
      );
    }
  });
}
