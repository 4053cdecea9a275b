import { z } from 'zod';

/**
 * A line for each field, type and listed value of a JSON Schema. Only in a request does it note the
 * required fields.
 */
function linesOf(schema, path, isRequest = false) {
  if (typeof schema !== 'object') {
    return [];
  }
  const { $ref, properties = {}, additionalProperties, items, type = [], required = [] } = schema;
  const alternatives = [...(schema.anyOf ?? []), ...(schema.oneOf ?? []), ...(schema.allOf ?? [])];
  const values = schema.enum ?? ('const' in schema ? [schema.const] : []);
  // Alternatives such as the kinds of source differ in their `type`, and each has keys of its own.
  const kind = properties.type?.const ?? properties.type?.enum?.[0];
  const isOneKind = kind !== undefined && (properties.type.enum?.length ?? 1) === 1;
  const own = isOneKind ? `${path}(${kind})` : path;
  return [
    ...($ref
      ? [`${path}: ${$ref.split('/').at(-1)}`]
      : [type].flat().map((name) => `${own}: ${name}`)),
    ...values.map((value) => `${path} = ${JSON.stringify(value)}`),
    ...(isRequest ? required.map((key) => `${own}: object requires ${key}`) : []),
    ...Object.entries(properties).flatMap(([key, field]) => {
      const lines = linesOf(field, `${own}.${key}`, isRequest);
      return lines.length > 0 ? lines : `${own}.${key}`;
    }),
    ...linesOf(additionalProperties, `${path}.*`, isRequest),
    ...linesOf(items, `${path}[]`, isRequest),
    ...alternatives.flatMap((alternative) => linesOf(alternative, path, isRequest)),
  ];
}

const jsonSchemaOf = (message) => message?.content?.['application/json']?.schema;

function operationLines(route, { parameters = [], requestBody, responses, 'x-role': role }) {
  const statuses = Object.keys(responses).filter((status) => /^2/.test(status));
  return [
    route,
    `${route} is open to ${role ?? 'anyone'}`,
    ...parameters.flatMap(({ name, in: place, schema, required }) => [
      ...linesOf(schema, `${route} ${place} ${name}`, true),
      ...(required ? [`${route} requires ${name}`] : []),
    ]),
    ...linesOf(jsonSchemaOf(requestBody), `${route} body`, true),
    ...statuses.flatMap((status) => linesOf(jsonSchemaOf(responses[status]), `${route} ${status}`)),
  ];
}

export function routeSurface({ paths, components }) {
  const operations = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, operation]) =>
      operationLines(`${method.toUpperCase()} ${path}`, operation),
    ),
  );
  return [
    ...operations,
    ...Object.entries(components.schemas).flatMap(([name, schema]) => linesOf(schema, name)),
  ];
}

/** The keys of check files and of assay.yml, with the names of the measures and formats. */
export function keySurface({ config, dsl, measures }) {
  const settings = z.toJSONSchema(config.configSchema('assay.yml', {}), {
    io: 'input',
    unrepresentable: 'any',
  });
  const measureNames = Object.values(measures.MEASURE_SECTIONS).flatMap((section) =>
    Object.keys(section),
  );
  return [
    ...linesOf(dsl.checkFileJsonSchema(), 'checks'),
    ...linesOf(settings, 'assay.yml', true),
    ...measureNames.map((name) => `measure ${name}`),
    ...[...measures.FORMATS.keys()].map((name) => `format ${name}`),
  ];
}

function fieldsOf(value, path) {
  if (Array.isArray(value)) {
    return value.flatMap((item) => fieldsOf(item, `${path}[]`));
  }
  if (typeof value !== 'object' || value === null) {
    return [path];
  }
  return [
    path,
    ...Object.entries(value).flatMap(([key, field]) => fieldsOf(field, `${path}.${key}`)),
  ];
}

/** From a request that a webhook received. */
export function webhookSurface({ headers, json }) {
  const own = Object.keys(headers).filter((name) => name.startsWith('webhook-'));
  return [
    ...own.map((name) => `header ${name}`),
    `body.type = ${json.type}`,
    ...fieldsOf(json, 'body'),
  ];
}
