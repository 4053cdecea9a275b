import { applyDecorators, type INestApplication } from '@nestjs/common';
import {
  ApiOperation,
  ApiResponse,
  DocumentBuilder,
  type OpenAPIObject,
  SwaggerModule,
} from '@nestjs/swagger';
import type { z } from 'zod';
import { isMapping, type Mapping } from '#libs/yaml-file';
import { errorSchema } from './errors.js';

/** A route's line in the OpenAPI document, and what it answers. */
export function Documented(summary: string, response: z.ZodType, status = 200): MethodDecorator {
  return applyDecorators(
    ApiOperation({ summary }),
    ApiResponse({ status, description: summary, standardSchema: response }),
    ApiResponse({
      status: '4XX',
      description: 'The request was refused.',
      standardSchema: errorSchema,
    }),
    ApiResponse({
      status: '5XX',
      description: 'It failed; after a 503 it may be sent again.',
      standardSchema: errorSchema,
    }),
  );
}

/**
 * In OpenAPI 3.0, `nullable` alone lets null into neither an enum nor a union, and a schema has
 * only one type.
 */
function mend(node: unknown): unknown {
  if (!isMapping(node)) {
    return node;
  }
  const body = (node.content as Record<string, { schema?: Mapping }> | undefined)?.[
    'application/json'
  ]?.schema;
  // Nest calls every body required.
  if (node.required === true && body?.properties && !body.required) {
    return { ...node, required: false };
  }
  const { nullable, type, anyOf, ...rest } = node;
  if (Array.isArray(type)) {
    return mend({ ...rest, nullable, anyOf: (type as unknown[]).map((one) => ({ type: one })) });
  }
  if (nullable !== true) {
    return node;
  }
  if (Array.isArray(anyOf)) {
    return { ...rest, anyOf: (anyOf as object[]).map((one) => ({ ...one, nullable })) };
  }
  return Array.isArray(node.enum)
    ? { ...node, enum: [...new Set<unknown>([...(node.enum as unknown[]), null])] }
    : node;
}

/**
 * Builds the document on first use. It needs the app, which exists only after its controllers do.
 */
export class OpenApi {
  app: INestApplication | undefined;
  private built: OpenAPIObject | undefined;

  document(): OpenAPIObject {
    if (!this.app) {
      throw new Error('The API has not started.');
    }
    const info = new DocumentBuilder()
      .setTitle('Assay')
      .setVersion('1')
      .addBearerAuth({ type: 'http', bearerFormat: 'opaque' });
    if (this.built) {
      return this.built;
    }
    const document = SwaggerModule.createDocument(
      this.app,
      info.addSecurityRequirements('bearer').build(),
    );
    this.built = JSON.parse(
      JSON.stringify(document, (_, node: unknown) => mend(node)),
    ) as OpenAPIObject;
    return this.built;
  }
}
