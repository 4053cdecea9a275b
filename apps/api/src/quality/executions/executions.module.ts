import { Module } from '@nestjs/common';
import { ScopeModule } from '../../access/scope.module.js';
import { RunsModule } from '../../runs/runs.module.js';
import { ExecutionsController } from './executions.controller.js';
import { PushService } from './push.service.js';
import { TriggerService } from './trigger.service.js';
import { TriggersController } from './triggers.controller.js';

/** Executions, the Quality API's name for results: reading them, and running or pushing one. */
@Module({
  imports: [ScopeModule, RunsModule],
  controllers: [ExecutionsController, TriggersController],
  providers: [PushService, TriggerService],
})
export class ExecutionsModule {}
