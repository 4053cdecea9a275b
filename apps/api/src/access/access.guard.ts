import {
  type CanActivate,
  type ExecutionContext,
  ForbiddenException,
  Injectable,
  UnauthorizedException,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { type Role, ROLES } from '#libs/store';
import { Authenticator } from './authenticator.js';
import { ROLE_KEY, type SignedRequest } from './caller.js';
import { RateLimiter } from './rate-limiter.js';
import { SessionCookie } from './session-cookie.js';

/** Lets a request in by its token's role. What it may see is up to `Reach`. */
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
    if (needed === undefined || needed === 'nothing') {
      return needed === 'nothing';
    }
    const request = context.switchToHttp().getRequest<SignedRequest>();
    const token =
      /^Bearer +(.+)$/i.exec(request.headers.authorization ?? '')?.[1] ?? this.cookie.read(request);
    if (token === undefined) {
      throw new UnauthorizedException('send the header "Authorization: Bearer TOKEN"');
    }
    const caller = await this.authenticator.callerOf(token);
    if (!caller) {
      throw new UnauthorizedException('the token is not valid, or was revoked');
    }
    this.limiter.admit(caller.id);
    if (ROLES.indexOf(caller.role) < ROLES.indexOf(needed)) {
      throw new ForbiddenException(
        `this needs the role ${needed}, and the token "${caller.name}" has the role ${caller.role}`,
      );
    }
    request.caller = caller;
    return true;
  }
}
