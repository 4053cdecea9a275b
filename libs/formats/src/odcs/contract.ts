import { isSlipOf } from '#libs/text';
import { parseDuration, toMilliseconds } from '#libs/time';
import type { Entry } from '../entry.js';
import { isoSeconds } from '../iso-duration.js';
import { ageQuery, measure, references } from '../native.js';
import { substitute } from '../substitute.js';
import type { Translation } from '../translation.js';
import { comparison, mustBe } from '../zone.js';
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
 * The standard has many keys that only describe, and grows more. These make checks, so a slip in
 * one must not pass.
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

function refuseSlips(holder: Entry): void {
  for (const entry of holder
    .entries()
    .filter(({ key }) => !CHECKED_KEYS.includes(key) && key !== 'physicalName')) {
    const meant = CHECKED_KEYS.find((key) => isSlipOf(entry.key, key));
    if (meant) {
      entry.refuseKey(`unknown key "${entry.key}"; did you mean "${meant}"?`);
    }
  }
}

/**
 * The server that has the name of a source, or else the only one, says which schema the tables lie
 * in.
 */
function locate(contract: Entry, out: Translation): { source: string; schema: string[] } {
  const servers = contract.find('servers')?.items() ?? [];
  const sourceOf = (server: Entry): string | undefined =>
    out.findSource(server.find('server')?.text() ?? '');
  const [named, other] = servers.flatMap((server) => sourceOf(server) ?? []);
  const source = out.source(
    contract,
    other === undefined ? (out.context.defaultSource ?? named) : undefined,
  );
  const server =
    servers.find((candidate) => sourceOf(candidate) === source) ??
    (servers.length === 1 ? servers[0] : undefined);
  return {
    source,
    schema: out.file.settings.schema === undefined ? (server?.find('schema')?.texts() ?? []) : [],
  };
}

function addRelationship(
  link: Entry,
  property: Entry | null,
  object: SchemaObject,
  all: readonly SchemaObject[],
): void {
  const type = link.find('type');
  if (type && type.text() !== 'foreignKey') {
    return object.out.warn(type, `a relationship of type ${type.text()} is not checked`);
  }
  const ends = (entry: Entry): ReturnType<typeof splitReference>[] =>
    (Array.isArray(entry.value) ? entry.items() : [entry]).map(splitReference);
  const own = property
    ? [physicalName(property)]
    : ends(link.get('from')).map((end) => columnCalled(object, end.property));
  const to = ends(link.get('to'));
  // From one property, each item of `to` is a relationship of its own.
  for (const targets of property ? to.map((end) => [end]) : [to]) {
    const name = targets[0]?.object ?? link.get('to').refuse('to: expected object.property');
    const target = all.find(({ entry }) => isCalled(entry, name));
    const dataset = target?.dataset ?? {
      ...object.dataset,
      table: [...object.dataset.table.slice(0, -1), name],
    };
    const columns = targets.map((end) =>
      target ? columnCalled(target, end.property) : end.property,
    );
    const keys = {
      metric: measure('orphan_count', ...own),
      references: references(dataset, columns),
    };
    addCount(object, property, link, `foreignKey(${own.join(', ')}) to ${name}`, keys);
  }
}

/**
 * Without an element, a service level is about the column by which the contract's one table is
 * partitioned.
 */
function partitionElement(promise: Entry, objects: readonly SchemaObject[]): Entry {
  const [only, other] = objects.flatMap(({ entry, properties }) =>
    properties
      .filter((property) => property.find('partitioned')?.flag())
      .map((property) => `${entry.get('name').text()}.${property.get('name').text()}`),
  );
  return only && !other ? promise.with(only) : promise.refuse('latency needs an element');
}

function secondsOf(promise: Entry): number {
  const value = promise.get('value');
  const written =
    `${value.text()} ${promise.find('unit')?.text().replace(/^yr$/, 'y') ?? ''}`.trim();
  const duration = parseDuration(written);
  if (duration) {
    return toMilliseconds(duration) / 1000;
  }
  return (
    isoSeconds(value.text()) ??
    value.refuse(`"${written}" is not a duration such as 4 d or 12 hours`)
  );
}

function addFreshness(promise: Entry, contract: Entry, objects: readonly SchemaObject[]): void {
  const element =
    promise.find('element') ??
    contract.find('slaDefaultElement') ??
    partitionElement(promise, objects);
  const condition = mustBe(promise.get('value'), comparison('<=', String(secondsOf(promise))));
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
    addTo(object, null, { at: promise, column, label: `latency(${column})`, body });
  }
}

export function translateOdcs(contract: Entry, out: Translation): void {
  contract
    .find('dataContractSpecification')
    ?.refuseKey('the Data Contract Specification is not supported; export it as ODCS 3');
  const version = contract.get('apiVersion');
  if (!/^v?3\./.test(version.text())) {
    version.refuse(`ODCS ${version.text()} is not supported; 3.x is`);
  }
  refuseSlips(contract);
  const lookup = (name: string): { value: string } | undefined => {
    const value = out.variable(name) ?? out.context.environment?.[name];
    return typeof value === 'string' ? { value } : undefined;
  };
  const { source, schema } = locate(contract, out);
  const parts = schema.map((name) => substitute(contract.get('servers').with(name), lookup).text());
  const objects = (contract.find('schema')?.items() ?? []).map((entry): SchemaObject => {
    const table = physicalName(entry);
    const tags = [contract, entry].flatMap((holder) => holder.find('tags')?.texts() ?? []);
    const dataset = out.dataset(source, [...parts, ...table.split('.')].slice(-2), table);
    return {
      out,
      entry,
      dataset,
      tags,
      lookup,
      properties: entry.find('properties')?.items() ?? [],
    };
  });

  for (const object of objects) {
    for (const add of [addSchemaCheck, addPrimaryKey]) {
      out.attempt(() => add(object));
    }
    out.each(object.properties, (property) => addPropertyChecks(property, object));
    out.each([object.entry, ...object.properties], (holder) => {
      const property = holder === object.entry ? null : holder;
      refuseSlips(holder);
      out.each(holder.find('quality')?.items(), (rule) => addQualityRule(rule, property, object));
      out.each(holder.find('relationships')?.items(), (link) =>
        addRelationship(link, property, object, objects),
      );
    });
  }
  contract
    .find('quality')
    ?.refuseKey('quality belongs to an object of the schema, or to a property');
  out.each(contract.find('slaProperties')?.items(), (promise) => {
    const name = promise.get('property').text();
    if (FRESHNESS.includes(name.toLowerCase())) {
      addFreshness(promise, contract, objects);
    } else {
      out.warn(promise, `the service level "${name}" is not checked; latency and freshness are`);
    }
  });
}
