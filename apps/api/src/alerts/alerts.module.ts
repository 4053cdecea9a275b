import { Module } from '@nestjs/common';
import { ScopeModule } from '../access/scope.module.js';
import { AlertsController } from './alerts.controller.js';

/** Alerts and their deliveries. */
@Module({
  imports: [ScopeModule],
  controllers: [AlertsController],
})
export class AlertsModule {}
