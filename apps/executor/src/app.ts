import { Module } from '@nestjs/common';
import {
  observe,
  type Platform,
  PlatformModule,
  type RunningApp,
  startMicroservice,
} from '#libs/service';
import { Sources } from '#libs/sources';
import { BatchRunner } from './batch-runner.js';
import { ExecutorService } from './executor.service.js';
import { Explainer } from './explainer.js';
import { JobsController } from './jobs.controller.js';
import { StreamSupervisor } from './streams/stream-supervisor.js';

@Module({ controllers: [JobsController], providers: [ExecutorService, BatchRunner, Explainer] })
class ExecutorModule {}

/** Starts the app that runs checks: jobs from the queue, and the streams that the config names. */
export async function startExecutor(platform: Platform): Promise<RunningApp> {
  const { config, bus, clock } = platform;
  const sources = new Sources(config.sources, clock, observe.query);
  // There is room for every source at its limit and for one more message, so that a slow source
  // never holds up another's messages.
  const concurrentMessages = [...config.sources.values()].reduce(
    (sum, source) => sum + source.concurrency,
    1,
  );
  const providers = [{ provide: Sources, useValue: sources }];
  const app = await startMicroservice(
    { module: ExecutorModule, imports: [PlatformModule.with(platform)], providers },
    bus,
    concurrentMessages,
  );

  const streams = config.streams.size > 0 ? new StreamSupervisor(platform) : null;
  return {
    stop: async () => {
      app.get(ExecutorService).drain();
      await streams?.stop();
      await app.get(Explainer).stop();
      await app.close();
      await sources.close();
    },
  };
}
