import type { AddressInfo } from 'node:net';
import { NestFactory } from '@nestjs/core';
import type { NestFastifyApplication } from '@nestjs/platform-fastify';
import { observe, type Platform, PlatformModule, type RunningApp } from '#libs/service';
import { AccessGuard } from './access/access.guard.js';
import { ApiModule } from './api.module.js';
import { ErrorFilter } from './http/error.filter.js';
import { jsonAdapter } from './http/json-body.js';
import { OpenApi } from './http/open-api.js';
import { SchemaPipe } from './http/schema.pipe.js';
import { serveWebUi } from './http/web-ui.js';

export interface ApiOptions {
  host: string;
  /** With 0, the system picks a free port. */
  port: number;
  /** The secret of the built-in admin. */
  token: string;
}

/** Serves the API and the web UI. It resolves once the server listens. */
export async function startApi(
  platform: Platform,
  { host, port, token }: ApiOptions,
): Promise<RunningApp & { port: number }> {
  const module = ApiModule.with(PlatformModule.with(platform), token);
  const app = await NestFactory.create<NestFastifyApplication>(module, jsonAdapter(), {
    abortOnError: false,
    bodyParser: false,
  });
  app
    .useGlobalGuards(app.get(AccessGuard))
    .useGlobalPipes(new SchemaPipe())
    .useGlobalFilters(new ErrorFilter(platform.store));
  app.get(OpenApi).app = app;

  const fastify = app.getHttpAdapter().getInstance();
  observe.requests(fastify);
  await serveWebUi(fastify);

  try {
    await app.listen(port, host);
  } catch (error) {
    await app.close();
    throw error;
  }
  return { port: (app.getHttpServer().address() as AddressInfo).port, stop: () => app.close() };
}
