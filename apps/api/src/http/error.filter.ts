import { STATUS_CODES } from 'node:http';
import {
  type ArgumentsHost,
  Catch,
  type ExceptionFilter,
  HttpException,
  Logger,
} from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { RequestError } from '#libs/engine';
import { SpecError } from '#libs/quality';
import { Store } from '#libs/store';
import { messageOf } from '#libs/text';
import { FieldError, LARGEST_BODY_MB, TooManyRequests } from './errors.js';

function statusOf(error: unknown): number | undefined {
  // Fastify's own refusals, such as of a body that is too large, carry a status too.
  return error instanceof HttpException
    ? error.getStatus()
    : (error as { statusCode?: number } | null)?.statusCode;
}

interface ErrorReply {
  statusCode: number;
  message: string;
}

/** Gives every error response one shape, and keeps the details of internal errors out of it. */
@Catch()
export class ErrorFilter implements ExceptionFilter {
  private readonly logger = new Logger('API');

  constructor(private readonly store: Store) {}

  async catch(thrown: unknown, host: ArgumentsHost): Promise<void> {
    const error =
      thrown instanceof RequestError || thrown instanceof SpecError
        ? new FieldError(400, thrown.field, thrown.message)
        : thrown;
    const { statusCode, message } = await this.replyFor(error);

    const reply = host.switchToHttp().getResponse<FastifyReply>();
    if (statusCode === 401) {
      void reply.header('WWW-Authenticate', 'Bearer');
    }
    if (error instanceof TooManyRequests) {
      void reply.header('Retry-After', error.retryAfterSeconds);
    }

    const field = error instanceof FieldError ? error.field : undefined;
    await reply
      .status(statusCode)
      .send({ statusCode, error: STATUS_CODES[statusCode], message, field });
  }

  private async replyFor(error: unknown): Promise<ErrorReply> {
    const statusCode = statusOf(error);
    if (statusCode === 413) {
      return { statusCode, message: `the body is too large; the limit is ${LARGEST_BODY_MB} MB` };
    }
    if (statusCode !== undefined) {
      return { statusCode, message: messageOf(error) };
    }

    // An outage is not logged here, since every poller would log it many times a second.
    if (!(await this.store.isReachable())) {
      return { statusCode: 503, message: "Assay's database cannot be reached; try again" };
    }
    this.logger.error(messageOf(error));
    return { statusCode: 500, message: "the request failed; the server's log says why" };
  }
}
