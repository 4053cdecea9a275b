import { type DynamicModule, Module } from '@nestjs/common';
import { AccessGuard } from './access.guard.js';
import { Authenticator, ROOT_TOKEN } from './authenticator.js';
import { RateLimiter } from './rate-limiter.js';
import { ScopeModule } from './scope.module.js';
import { SessionCookie } from './session-cookie.js';
import { SessionController } from './session.controller.js';
import { TokensController } from './tokens.controller.js';

/** Sessions and tokens, and the guard that `startApi` puts before every route. */
@Module({
  imports: [ScopeModule],
  controllers: [SessionController, TokensController],
  providers: [AccessGuard, Authenticator, RateLimiter, SessionCookie],
})
export class AccessModule {
  /** `rootToken` is the secret of the built-in admin. */
  static with(rootToken: string): DynamicModule {
    return { module: AccessModule, providers: [{ provide: ROOT_TOKEN, useValue: rootToken }] };
  }
}
