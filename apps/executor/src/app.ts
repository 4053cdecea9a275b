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

export async function startExecutor(platform: Platform): Promise<RunningApp> {
  const { config, bus, clock } = platform;
  const sources = new Sources(config.sources, clock, observe.query);
  // Room for every source at its limit and one more, so that a slow source never keeps a message
  // from another.
  const slots = [...config.sources.values()].reduce((sum, source) => sum + source.concurrency, 1);
  const providers = [{ provide: Sources, useValue: sources }];
  const app = await startMicroservice(
    { module: ExecutorModule, imports: [PlatformModule.with(platform)], providers },
    bus,
    slots,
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
