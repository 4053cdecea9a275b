import {
  Body,
  Controller,
  Delete,
  ForbiddenException,
  Get,
  HttpCode,
  Post,
  Req,
  Res,
  UnauthorizedException,
} from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { ROLES } from '#libs/store';
import { mapping } from '#libs/yaml-file';
import { Documented } from '../http/documented.js';
import { id, shortText } from '../http/fields.js';
import { Authenticator } from './authenticator.js';
import { type Caller, CurrentCaller, Needs } from './caller.js';
import { isFromUi, SessionCookie, UI_HEADER } from './session-cookie.js';

const signInSchema = mapping({ token: shortText(1000).trim().min(1) });

const sessionSchema = z.object({
  id,
  name: z.string(),
  role: z.enum(ROLES),
  space_ids: z.array(id).nullable().describe('Null for all.'),
  sources: z.array(z.string()).nullable(),
});
export type SessionView = z.infer<typeof sessionSchema>;

const sessionView = ({ spaceIds, ...caller }: Caller): SessionView => ({
  ...caller,
  space_ids: spaceIds,
});

function refuseOtherSites(request: FastifyRequest): void {
  if (!isFromUi(request)) {
    throw new ForbiddenException(`this is for the web UI, which sends the header ${UI_HEADER}`);
  }
}

/** Signs the web UI in and out. */
@Controller('session')
export class SessionController {
  constructor(
    private readonly authenticator: Authenticator,
    private readonly cookie: SessionCookie,
  ) {}

  @Get()
  @Needs('viewer')
  @Documented("The token's name, role and scope.", sessionSchema)
  current(@CurrentCaller() caller: Caller): SessionView {
    return sessionView(caller);
  }

  @Post()
  @HttpCode(200)
  @Needs('nothing')
  @Documented('Signs a browser in, by putting the token in a cookie.', sessionSchema)
  async signIn(
    @Body({ schema: signInSchema }) { token }: z.infer<typeof signInSchema>,
    @Req() request: FastifyRequest,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<SessionView> {
    refuseOtherSites(request);
    const caller = await this.authenticator.callerOf(token);
    if (!caller) {
      throw new UnauthorizedException('the token is not valid, or was revoked');
    }
    void reply.header('set-cookie', this.cookie.header(token, request));
    return sessionView(caller);
  }

  @Delete()
  @Needs('nothing')
  @Documented('Signs a browser out.', z.object({}))
  signOut(
    @Req() request: FastifyRequest,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Record<string, never> {
    refuseOtherSites(request);
    void reply.header('set-cookie', this.cookie.header(null, request));
    return {};
  }
}
