import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import { ApiHeader } from '@nestjs/swagger';
import type { AuthenticatedRequest } from '../access/caller.js';
import { FieldError } from './errors.js';

const LONGEST_KEY = 255;

/** Lists the Idempotency-Key header in the OpenAPI document. */
export const Idempotent = (): MethodDecorator =>
  ApiHeader({
    name: 'idempotency-key',
    required: false,
    description: 'A retry with the same key gets the same run.',
  });

/**
 * The request's Idempotency-Key, if it has one. It is prefixed with the token's id, so that two
 * tokens' keys never collide.
 */
export const IdempotencyKey = createParamDecorator(
  (_, context: ExecutionContext): string | undefined => {
    const { headers, caller } = context.switchToHttp().getRequest<AuthenticatedRequest>();
    const key = headers['idempotency-key']?.toString();
    if (key === undefined) {
      return undefined;
    }
    if (key === '' || key.length > LONGEST_KEY) {
      throw new FieldError(400, 'Idempotency-Key', `it must have 1 to ${LONGEST_KEY} characters`);
    }
    return `${caller?.id} ${key}`;
  },
);
