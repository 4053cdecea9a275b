import type { INestApplication } from '@nestjs/common';
import { DocumentBuilder, type OpenAPIObject, SwaggerModule } from '@nestjs/swagger';
import { isMapping, type Mapping } from '#libs/yaml-file';

/** Nest marks every request body as required, even one with no required property. */
function isOptionalBody(node: Mapping): boolean {
  const content = node.content as Record<string, { schema?: Mapping }> | undefined;
  const schema = content?.['application/json']?.schema;
  return node.required === true && schema?.properties !== undefined && !schema.required;
}

/**
 * Rewrites a schema for OpenAPI 3.0, where a schema has only one type, and where `nullable` alone
 * lets null into neither an enum nor a union.
 */
function toOpenApi30(schema: Mapping): Mapping {
  const { nullable, type, anyOf, ...rest } = schema;
  if (Array.isArray(type)) {
    const members = (type as unknown[]).map((name) => ({ type: name }));
    return toOpenApi30({ ...rest, nullable, anyOf: members });
  }
  if (nullable !== true) {
    return schema;
  }
  if (Array.isArray(anyOf)) {
    return { ...rest, anyOf: (anyOf as object[]).map((member) => ({ ...member, nullable })) };
  }
  if (Array.isArray(schema.enum)) {
    return { ...schema, enum: [...new Set<unknown>([...(schema.enum as unknown[]), null])] };
  }
  return schema;
}

function correctNode(node: unknown): unknown {
  if (!isMapping(node)) {
    return node;
  }
  return isOptionalBody(node) ? { ...node, required: false } : toOpenApi30(node);
}

/** Builds the OpenAPI document from the decorators of the app's controllers. */
export function createOpenApiDocument(app: INestApplication): OpenAPIObject {
  const info = new DocumentBuilder()
    .setTitle('Assay')
    .setVersion('1')
    .addBearerAuth({ type: 'http', bearerFormat: 'opaque' })
    .addSecurityRequirements('bearer')
    .build();
  const document = SwaggerModule.createDocument(app, info);

  // The replacer visits every node of the document.
  const corrected = JSON.stringify(document, (_, node: unknown) => correctNode(node));
  return JSON.parse(corrected) as OpenAPIObject;
}

/** Builds the OpenAPI document on first use, and caches it. */
export class OpenApi {
  /**
   * Set by `startApi`. It cannot be injected, since the app exists only after its controllers do.
   */
  app: INestApplication | undefined;
  private cached: OpenAPIObject | undefined;

  document(): OpenAPIObject {
    if (!this.app) {
      throw new Error('The API has not started.');
    }
    this.cached ??= createOpenApiDocument(this.app);
    return this.cached;
  }
}
