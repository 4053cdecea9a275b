import { applyDecorators } from '@nestjs/common';
import { ApiOperation, ApiResponse } from '@nestjs/swagger';
import type { z } from 'zod';
import { errorSchema } from './errors.js';

/** A decorator that fits only a handler that returns `Reply`. */
type HandlerDecorator<Reply> = <Handler extends (...args: never[]) => Reply | Promise<Reply>>(
  controller: object,
  method: string,
  descriptor: TypedPropertyDescriptor<Handler>,
) => void;

/**
 * Describes a route and its response in the OpenAPI document. The web UI's types come from that
 * document, so a handler that returns anything but `response` fails to compile.
 *
 * The names of the controller and the handler are public: they form the route's operationId.
 */
export function Documented<Reply>(
  summary: string,
  response: z.ZodType<Reply>,
  status = 200,
): HandlerDecorator<Reply> {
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
