import { HttpException } from '@nestjs/common';
import { z } from 'zod';

export const LARGEST_BODY_MB = 1;

export const errorSchema = z
  .object({
    statusCode: z.int(),
    error: z.string(),
    message: z.string(),
    field: z.string().optional().describe('The part of the request that is at fault.'),
  })
  .meta({ id: 'Error' });

/** Refuses a request, and names the part of it that is at fault. */
export class FieldError extends HttpException {
  constructor(
    status: number,
    readonly field: string,
    message: string,
  ) {
    super(`${field}: ${message}`, status);
  }
}

/** A 429, which `ErrorFilter` sends with a Retry-After header. */
export class TooManyRequests extends HttpException {
  constructor(
    message: string,
    readonly retryAfterSeconds: number,
  ) {
    super(message, 429);
  }
}

export function notFound(kind: string, id: string, field = 'id'): FieldError {
  return new FieldError(404, field, `there is no ${kind} ${id}`);
}

/** Returns the value, or throws a 404 if there is none. */
export function orNotFound<T>(
  value: T | null | undefined,
  kind: string,
  id: string,
  field = 'id',
): T {
  if (value === null || value === undefined) {
    throw notFound(kind, id, field);
  }
  return value;
}
