import { isMapping, type Mapping, parseYaml } from '#libs/yaml-file';
import { Entry, unwrap } from '../entry.js';
import { expectationChecks } from '../great-expectations/suite.js';
import { addTypedCheck } from '../soda-contract/earlier-form.js';
import { addSodaClCheck } from '../sodacl/checks.js';
import { contractScope } from '../sodacl/scope.js';
import { type Draft, Translation } from '../translation.js';
import { physicalName, type SchemaObject } from './model.js';

interface Outlet {
  level: 'fail' | 'warn';
  add: (label: string, body: Draft['body']) => void;
}

/** YAML inside a text has no lines of its own in the file, so all of it lies at the text. */
function implementationOf(rule: Entry): Entry {
  const written = rule.get('implementation');
  if (typeof written.value !== 'string') {
    return written;
  }
  const { documents, problems } = parseYaml(written.value, '');
  if (problems[0]) {
    written.refuse(`implementation: ${problems[0].message}`);
  }
  return written.with(unwrap(structuredClone(documents[0] ?? null), written.position));
}

function addSodaChecks(
  implementation: Entry,
  property: Entry | null,
  { out, dataset, lookup }: SchemaObject,
  { level, add }: Outlet,
): void {
  // The rule around them has the name, the tags and the schedule, so they are gathered apart first.
  const gathered = new Translation(
    { ...out.file, yaml: { documents: [], problems: [] } },
    out.context,
  );
  const scope = contractScope(gathered, dataset, lookup);
  const column = property && property.with({ name: physicalName(property) });
  const list = implementation.find('checks') ?? implementation;
  for (const check of Array.isArray(list.value)
    ? list.items()
    : [new Entry('checks', list.value, list.position)]) {
    if (check.find('type')) {
      addTypedCheck(check, column, scope);
    } else {
      addSodaClCheck(check, scope);
    }
  }
  out.problems.push(...gathered.problems);
  for (const { label, body } of gathered.checks) {
    const { condition } = body;
    const isSoftened =
      level === 'warn' &&
      isMapping(condition) &&
      condition.must_be !== undefined &&
      !condition.warn;
    const leveled = isSoftened
      ? { ...condition, must_be: undefined, warn: { must_be: condition.must_be } }
      : condition;
    add(label, { ...body, query: body.query as Mapping, condition: leveled });
  }
}

export function addCustomRule(
  rule: Entry,
  property: Entry | null,
  object: SchemaObject,
  outlet: Outlet,
): void {
  const engine = rule.get('engine');
  const name = engine
    .text()
    .toLowerCase()
    .replace(/[^a-z]/g, '');
  if (name === 'soda') {
    return addSodaChecks(implementationOf(rule), property, object, outlet);
  }
  if (name !== 'greatexpectations') {
    engine.refuse(`the engine "${engine.text()}" is not supported; soda and greatExpectations are`);
  }
  const column = property ? physicalName(property) : undefined;
  for (const { label, body } of expectationChecks(
    implementationOf(rule),
    object.dataset,
    object.out,
    {
      column,
      level: outlet.level,
    },
  )) {
    outlet.add(label, body);
  }
}
