// The build runs this file to write dist/apps/api/routes.d.ts, which types the web UI's client.
// The server never loads it.
import { writeFile } from 'node:fs/promises';
import type { DynamicModule } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { Bus } from '#libs/bus';
import { CONFIG, PlatformModule } from '#libs/service';
import * as store from '#libs/store';
import { Clock } from '#libs/time';
import { ApiModule } from '../api.module.js';
import { jsonAdapter } from '../http/json-body.js';
import { createOpenApiDocument } from '../http/open-api.js';
import { type ApiDocument, declareRoutes } from './declare-routes.js';

const OUTPUT = new URL('../../routes.d.ts', import.meta.url);

/**
 * Stands in for the platform. Nest wants every dependency to have a provider, even in a preview.
 */
function placeholderPlatform(): DynamicModule {
  const storeClasses = Object.values(store).filter((value) => typeof value === 'function');
  const tokens = [CONFIG, Clock, Bus, ...storeClasses];
  return {
    module: PlatformModule,
    providers: tokens.map((token) => ({ provide: token, useValue: {} })),
    exports: tokens,
  };
}

// A preview reads the modules' decorators but constructs nothing, so it needs no database or port.
const module = ApiModule.with(placeholderPlatform(), '');
const app = await NestFactory.create(module, jsonAdapter(), { preview: true, logger: ['error'] });
const document = createOpenApiDocument(app) as unknown as ApiDocument;
await writeFile(OUTPUT, declareRoutes(document));
