import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import { ApiHeader } from '@nestjs/swagger';
import type { SignedRequest } from '../access/caller.js';
import { FieldError } from './errors.js';

const LONGEST_KEY = 255;

export const Idempotent = (): MethodDecorator =>
  ApiHeader({
    name: 'idempotency-key',
    required: false,
    description: 'A retry with the same key gets the same run.',
  });

/** The request's Idempotency-Key, if it has one. Each token has keys of its own. */
export const IdempotencyKey = createParamDecorator(
  (_, context: ExecutionContext): string | undefined => {
    const { headers, caller } = context.switchToHttp().getRequest<SignedRequest>();
    const key = headers['idempotency-key']?.toString();
    if (key === '' || (key?.length ?? 0) > LONGEST_KEY) {
      throw new FieldError(400, 'Idempotency-Key', `it must have 1 to ${LONGEST_KEY} characters`);
    }
    return key && `${caller?.id} ${key}`;
  },
);
