import { Module } from '@nestjs/common';
import { QualityChecksModule } from './checks/quality-checks.module.js';
import { ExecutionsModule } from './executions/executions.module.js';
import { ProposalsModule } from './proposals/proposals.module.js';
import { StatisticsModule } from './statistics/statistics.module.js';

/** The Quality API: the routes under `/quality`, and their twins under `/s/:space/quality`. */
@Module({
  imports: [QualityChecksModule, ProposalsModule, ExecutionsModule, StatisticsModule],
})
export class QualityModule {}
