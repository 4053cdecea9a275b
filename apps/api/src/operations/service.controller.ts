import { Controller, Get, ServiceUnavailableException } from '@nestjs/common';
import type { OpenAPIObject } from '@nestjs/swagger';
import { z } from 'zod';
import { Bus } from '#libs/bus';
import { Store } from '#libs/store';
import { Needs } from '../access/caller.js';
import { Documented } from '../http/documented.js';
import { OpenApi } from '../http/open-api.js';

@Controller()
export class ServiceController {
  constructor(
    private readonly store: Store,
    private readonly bus: Bus,
    private readonly openApi: OpenApi,
  ) {}

  @Get('health')
  @Needs('nothing')
  @Documented(
    'Whether the API is ready: 200 if so, else 503.',
    z.object({ status: z.literal('ok') }),
  )
  async health(): Promise<{ status: 'ok' }> {
    if (!(await this.store.isReachable())) {
      throw new ServiceUnavailableException("Assay's database cannot be reached");
    }
    if (!this.bus.isConnected()) {
      throw new ServiceUnavailableException('NATS cannot be reached');
    }
    return { status: 'ok' };
  }

  @Get('openapi.json')
  @Needs('viewer')
  @Documented<{ openapi: string }>('This document.', z.looseObject({ openapi: z.string() }))
  document(): OpenAPIObject {
    return this.openApi.document();
  }
}
