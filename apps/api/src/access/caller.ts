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

export type SignedRequest = FastifyRequest & { caller?: Caller };

export const ROLE_KEY = 'assay:role';

/** The least role that a route takes. A route that names none is refused to everyone. */
export function Needs(role: Role | 'nothing'): MethodDecorator {
  return applyDecorators(
    SetMetadata(ROLE_KEY, role),
    ApiExtension('x-role', role),
    ...(role === 'nothing' ? [ApiSecurity({})] : []),
  );
}

export const Who = createParamDecorator(
  (_, context: ExecutionContext) => context.switchToHttp().getRequest<SignedRequest>().caller,
);
