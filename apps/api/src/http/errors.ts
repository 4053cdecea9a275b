import { STATUS_CODES } from 'node:http';
import {
  type ArgumentsHost,
  Catch,
  type ExceptionFilter,
  HttpException,
  Logger,
} from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { RequestError } from '#libs/engine';
import { SpecError } from '#libs/quality';
import type { Store } from '#libs/store';
import { messageOf } from '#libs/text';
import { TooManyRequests } from '../access/rate-limiter.js';

export const LARGEST_BODY_MB = 1;

export const errorSchema = z
  .object({
    statusCode: z.int(),
    error: z.string(),
    message: z.string(),
    field: z.string().optional().describe('The part of the request that is at fault.'),
  })
  .meta({ id: 'Error' });

export class FieldError extends HttpException {
  constructor(
    status: number,
    readonly field: string,
    message: string,
  ) {
    super(`${field}: ${message}`, status);
  }
}

export function found<T>(thing: T | null | undefined, kind: string, id: string, field = 'id'): T {
  if (thing === null || thing === undefined) {
    throw new FieldError(404, field, `there is no ${kind} ${id}`);
  }
  return thing;
}

function statusOf(error: unknown): number | undefined {
  // Fastify's own refusals, such as of a body that is too large, carry a status too.
  return error instanceof HttpException
    ? error.getStatus()
    : (error as { statusCode?: number } | null)?.statusCode;
}

/** Gives every error one shape, and keeps what went wrong inside out of the reply. */
@Catch()
export class ErrorFilter implements ExceptionFilter {
  private readonly logger = new Logger('API');

  constructor(private readonly store: Store) {}

  async catch(thrown: unknown, host: ArgumentsHost): Promise<void> {
    const error =
      thrown instanceof RequestError || thrown instanceof SpecError
        ? new FieldError(400, thrown.field, thrown.message)
        : thrown;
    let statusCode = statusOf(error);
    let message = messageOf(error);
    if (statusCode === undefined) {
      // An outage would otherwise be logged once for every poller, many times a second.
      const isOurs = await this.store.isReachable();
      if (isOurs) {
        this.logger.error(message);
      }
      [statusCode, message] = isOurs
        ? [500, "the request failed; the server's log says why"]
        : [503, "Assay's database cannot be reached; try again"];
    }
    const reply = host.switchToHttp().getResponse<FastifyReply>();
    if (statusCode === 401) {
      void reply.header('WWW-Authenticate', 'Bearer');
    }
    if (error instanceof TooManyRequests) {
      void reply.header('Retry-After', error.retryAfterSeconds);
    }
    if (statusCode === 413) {
      message = `the body is too large; the limit is ${LARGEST_BODY_MB} MB`;
    }
    const field = error instanceof FieldError ? error.field : undefined;
    await reply
      .status(statusCode)
      .send({ statusCode, error: STATUS_CODES[statusCode], message, field });
  }
}
