import type { DynamicModule, INestMicroservice } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { MicroserviceOptions } from '@nestjs/microservices';
import { throwError } from 'rxjs';
import { type Bus, BusTransport } from '#libs/bus';

/**
 * Boots an app whose controllers take messages from the bus, `concurrency` at a time from each
 * queue.
 */
export async function startMicroservice(
  module: DynamicModule,
  bus: Bus,
  concurrency: number,
): Promise<INestMicroservice> {
  const strategy = new BusTransport(bus, concurrency);
  const app = await NestFactory.createMicroservice<MicroserviceOptions>(module, {
    strategy,
    abortOnError: false,
  });
  // Nest would log the error itself, and hand the bus only "Internal server error".
  app.useGlobalFilters({ catch: (error: unknown) => throwError(() => error) });
  await app.listen();
  return app;
}
