import {
  type CanActivate,
  type ExecutionContext,
  ForbiddenException,
  Injectable,
  UnauthorizedException,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import type { FastifyRequest } from 'fastify';
import { type Role, ROLES } from '#libs/store';
import { Authenticator } from './authenticator.js';
import { type AuthenticatedRequest, type Caller, ROLE_KEY } from './caller.js';
import { RateLimiter } from './rate-limiter.js';
import { SessionCookie } from './session-cookie.js';

/**
 * Authenticates a request, applies the rate limit and checks the token's role. `ScopedLookup`
 * decides what the caller may see.
 */
@Injectable()
export class AccessGuard implements CanActivate {
  constructor(
    private readonly reflector: Reflector,
    private readonly authenticator: Authenticator,
    private readonly cookie: SessionCookie,
    private readonly limiter: RateLimiter,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const needed = this.reflector.get<Role | 'nothing' | undefined>(ROLE_KEY, context.getHandler());
    if (needed === undefined) {
      return false;
    }
    if (needed === 'nothing') {
      return true;
    }

    const request = context.switchToHttp().getRequest<AuthenticatedRequest>();
    const caller = await this.authenticate(request);
    this.limiter.admit(caller.id);
    if (ROLES.indexOf(caller.role) < ROLES.indexOf(needed)) {
      throw new ForbiddenException(
        `this needs the role ${needed}, and the token "${caller.name}" has the role ${caller.role}`,
      );
    }
    request.caller = caller;
    return true;
  }

  private async authenticate(request: FastifyRequest): Promise<Caller> {
    const bearerToken = /^Bearer +(.+)$/i.exec(request.headers.authorization ?? '')?.[1];
    const token = bearerToken ?? this.cookie.read(request);
    if (token === undefined) {
      throw new UnauthorizedException('send the header "Authorization: Bearer TOKEN"');
    }

    const caller = await this.authenticator.callerOf(token);
    if (!caller) {
      throw new UnauthorizedException('the token is not valid, or was revoked');
    }
    return caller;
  }
}
