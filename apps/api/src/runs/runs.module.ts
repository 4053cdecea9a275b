import { Module } from '@nestjs/common';
import { ScopeModule } from '../access/scope.module.js';
import { ChecksModule } from '../checks/checks.module.js';
import { DispatchService } from './dispatch.service.js';
import { RunReader } from './run-reader.js';
import { RunWatcher } from './run-watcher.js';
import { RunsController } from './runs.controller.js';

/** Dispatches, polls and cancels runs. */
@Module({
  imports: [ScopeModule, ChecksModule],
  controllers: [RunsController],
  providers: [DispatchService, RunReader, RunWatcher],
  exports: [DispatchService, RunReader, RunWatcher],
})
export class RunsModule {}
