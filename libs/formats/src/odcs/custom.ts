import { isMapping, type Mapping, parseYaml } from '#libs/yaml-file';
import { Entry, unwrap } from '../entry.js';
import { expectationChecks } from '../great-expectations/suite.js';
import { addTypedCheck } from '../soda-contract/earlier-form.js';
import { addSodaClCheck } from '../sodacl/checks.js';
import { contractScope } from '../sodacl/scope.js';
import { type CheckDraft, Translation } from '../translation.js';
import { physicalName, type SchemaObject } from './model.js';

/** The quality rule around another engine's checks. It gives them their level, and adds them. */
interface EnclosingRule {
  level: 'fail' | 'warn';
  add: (label: string, body: CheckDraft['body']) => void;
}

/**
 * An `implementation` may be YAML inside a text. All its values then get the position of that text.
 */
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
  { translation, dataset, lookup }: SchemaObject,
  { level, add }: EnclosingRule,
): void {
  // The checks are gathered in a translation of their own, so that the enclosing rule can give them
  // its name, tags and schedule.
  const gathered = new Translation(
    { ...translation.file, yaml: { documents: [], problems: [] } },
    translation.context,
  );
  const scope = contractScope(gathered, dataset, lookup);
  const column = property && property.with({ name: physicalName(property) });
  const list = implementation.find('checks') ?? implementation;
  const checks = Array.isArray(list.value)
    ? list.items()
    : [new Entry('checks', list.value, list.position)];
  for (const check of checks) {
    if (check.find('type')) {
      addTypedCheck(check, column, scope);
    } else {
      addSodaClCheck(check, scope);
    }
  }

  translation.problems.push(...gathered.problems);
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

/** Adds a rule of type `custom`, which holds Soda's checks or an expectation. */
export function addCustomRule(
  rule: Entry,
  property: Entry | null,
  object: SchemaObject,
  enclosing: EnclosingRule,
): void {
  const engine = rule.get('engine');
  const name = engine
    .text()
    .toLowerCase()
    .replace(/[^a-z]/g, '');
  if (name === 'soda') {
    return addSodaChecks(implementationOf(rule), property, object, enclosing);
  }
  if (name !== 'greatexpectations') {
    engine.refuse(`the engine "${engine.text()}" is not supported; soda and greatExpectations are`);
  }
  const column = property ? physicalName(property) : undefined;
  const defaults = { column, level: enclosing.level };
  const drafts = expectationChecks(
    implementationOf(rule),
    object.dataset,
    object.translation,
    defaults,
  );
  for (const { label, body } of drafts) {
    enclosing.add(label, body);
  }
}
