import {
  applyDecorators,
  createParamDecorator,
  type ExecutionContext,
  SetMetadata,
} from '@nestjs/common';
import { ApiExtension, ApiSecurity } from '@nestjs/swagger';
import type { FastifyRequest } from 'fastify';
import type { Bearer, Role } from '#libs/store';

/** Whoever sent a request: a token's name, role and scope. */
export type Caller = Bearer;

export type AuthenticatedRequest = FastifyRequest & { caller?: Caller };

export const ROLE_KEY = 'assay:role';

/**
 * Declares the lowest role that may call a route. A route that names none is refused to everyone.
 */
export function Needs(role: Role | 'nothing'): MethodDecorator {
  return applyDecorators(
    SetMetadata(ROLE_KEY, role),
    ApiExtension('x-role', role),
    ...(role === 'nothing' ? [ApiSecurity({})] : []),
  );
}

/** Gives a handler the caller that `AccessGuard` authenticated. */
export const CurrentCaller = createParamDecorator(
  (_, context: ExecutionContext) =>
    context.switchToHttp().getRequest<AuthenticatedRequest>().caller,
);
