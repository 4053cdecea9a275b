import { Module } from '@nestjs/common';
import { ScopeModule } from '../../access/scope.module.js';
import { OverviewController } from './overview.controller.js';
import { StatisticsController } from './statistics.controller.js';

/** Counts, trends and series, for dashboards. */
@Module({
  imports: [ScopeModule],
  controllers: [StatisticsController, OverviewController],
})
export class StatisticsModule {}
