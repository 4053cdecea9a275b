import { z } from 'zod';
import type { Config } from '#libs/config';
import { recordSchemaShape } from '#libs/records';
import { isMapping, type Mapping } from '#libs/yaml-file';
import { checkSchema } from './check-schema.js';

const SCALAR = { type: ['string', 'number', 'boolean'] };

/** Keywords that are left out. No key is required, since any may come from `defaults`. */
const DROPPED_KEYWORDS = ['required', 'default', 'minLength', 'propertyNames'];

function loosenValues(node: Mapping): Mapping {
  return Object.fromEntries(Object.entries(node).map(([key, value]) => [key, loosen(value)]));
}

/**
 * Widens Zod's JSON Schema to what users may write. Zod sees a value only after its shorthand has
 * been expanded, so each shorthand is put back from its mark: `orScalar`, `orList` or `orItem`.
 */
function loosen(node: unknown): unknown {
  if (Array.isArray(node)) {
    return node.map(loosen);
  }
  if (!isMapping(node)) {
    return node;
  }

  const { orScalar, orList, orItem, description, oneOf, properties, ...keywords } = node;
  const kept = Object.entries(keywords).filter(([key]) => !DROPPED_KEYWORDS.includes(key));
  const schema = loosenValues(Object.fromEntries(kept));
  if (isMapping(properties)) {
    schema.properties = loosenValues(properties);
  }
  if (oneOf !== undefined) {
    schema.anyOf = loosen(oneOf);
  }

  if (orScalar) {
    return { description, anyOf: [schema, SCALAR] };
  }
  if (orList) {
    return { description, anyOf: [schema, { type: 'array' }] };
  }
  if (orItem && schema.items) {
    return { description, anyOf: [schema, schema.items] };
  }
  return { description, ...schema };
}

/**
 * The JSON Schema of a check file, for editors. It knows the keys and types, but not a project's
 * sources.
 */
export function checkFileJsonSchema(): object {
  // Building the schema reads no more of a configuration than this.
  const config = {
    sources: new Map(),
    streams: new Map(),
    notifiers: { channels: new Map() },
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
