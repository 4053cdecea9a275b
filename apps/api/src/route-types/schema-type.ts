/** The keywords of an OpenAPI 3.0 schema that decide its TypeScript type. */
export interface Schema {
  $ref?: string;
  type?: string;
  nullable?: boolean;
  enum?: unknown[];
  anyOf?: Schema[];
  oneOf?: Schema[];
  allOf?: Schema[];
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
  additionalProperties?: Schema | boolean;
}

/** The type of an object that must be empty. `{}` would admit any object. */
const EMPTY_OBJECT = 'Record<string, never>';

function objectType({ properties = {}, required = [], additionalProperties }: Schema): string {
  const otherValues = typeof additionalProperties === 'object' ? additionalProperties : {};

  // A record whose keys are an enum lists them as required, but has no `properties`.
  const keys = new Set([...Object.keys(properties), ...required]);
  const members = [...keys].map((key) => {
    const colon = required.includes(key) ? ':' : '?:';
    return `${JSON.stringify(key)}${colon} ${schemaType(properties[key] ?? otherValues)}`;
  });

  const parts = members.length > 0 ? [`{ ${members.join('; ')} }`] : [];
  if (additionalProperties) {
    parts.push(`Record<string, ${schemaType(otherValues)}>`);
  }
  return parts.join(' & ') || EMPTY_OBJECT;
}

function nonNullType(schema: Schema): string {
  if (schema.$ref) {
    return `Schemas[${JSON.stringify(schema.$ref.split('/').at(-1))}]`;
  }
  if (schema.enum) {
    return schema.enum.map((value) => JSON.stringify(value)).join(' | ');
  }
  if (schema.allOf) {
    return schema.allOf.map((part) => `(${schemaType(part)})`).join(' & ');
  }
  const alternatives = schema.anyOf ?? schema.oneOf;
  if (alternatives) {
    return alternatives.map(schemaType).join(' | ');
  }

  switch (schema.type) {
    case 'string':
    case 'number':
    case 'boolean':
      return schema.type;
    case 'integer':
      return 'number';
    case 'array':
      return `(${schemaType(schema.items ?? {})})[]`;
    case 'object':
      return objectType(schema);
    default:
      return 'unknown';
  }
}

/** Writes a schema as a TypeScript type. A reference becomes a member of `Schemas`. */
export function schemaType(schema: Schema): string {
  const type = nonNullType(schema);
  return schema.nullable ? `${type} | null` : type;
}
