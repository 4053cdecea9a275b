import { z } from 'zod';
import type { Config } from '#libs/config';
import { recordSchemaShape } from '#libs/records';
import { isMapping, type Mapping } from '#libs/yaml-file';
import { checkSchema } from './check-schema.js';

const SCALAR = { type: ['string', 'number', 'boolean'] };

/**
 * Zod sees a value only after our shorthands have been expanded, so they are put back from the
 * marks that they left. No key is required, since any may come from `defaults`.
 */
function loosen(node: unknown): unknown {
  if (Array.isArray(node)) {
    return node.map(loosen);
  }
  if (!isMapping(node)) {
    return node;
  }
  const { orScalar, orList, orItem, description, oneOf, properties, ...rest } = node;
  const dropped = ['required', 'default', 'minLength', 'propertyNames'];
  const entries = (from: Mapping): [string, unknown][] =>
    Object.entries(from).map(([key, value]) => [key, loosen(value)]);
  const own: Mapping = {
    ...Object.fromEntries(entries(rest).filter(([key]) => !dropped.includes(key))),
    ...(isMapping(properties) && { properties: Object.fromEntries(entries(properties)) }),
    ...(oneOf !== undefined && { anyOf: loosen(oneOf) }),
  };
  const alternative = orScalar
    ? SCALAR
    : orList
      ? { type: 'array' }
      : orItem
        ? own.items
        : undefined;
  return { description, ...(alternative ? { anyOf: [own, alternative] } : own) };
}

/**
 * The JSON Schema of a check file, for editors. It knows the keys and types, but not a project's
 * sources.
 */
export function checkFileJsonSchema(): object {
  const config = {
    sources: new Map(),
    streams: new Map(),
    notifiers: { pagerduty: null },
  } as unknown as Config;
  const options = { io: 'input', target: 'draft-7', unrepresentable: 'any' } as const;
  const { $schema, ...definition } = z.toJSONSchema(checkSchema({ config }), options);
  const records = { ...z.toJSONSchema(recordSchemaShape, options), $schema: undefined };
  return {
    $schema,
    title: 'Assay check file',
    description:
      'Maps the names of checks to their definitions. What stands under "defaults" applies to all of them.',
    type: 'object',
    properties: {
      schemas: { description: 'Record schemas, by name.', additionalProperties: loosen(records) },
    },
    additionalProperties: loosen(definition),
  };
}
