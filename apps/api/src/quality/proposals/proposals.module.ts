import { Module } from '@nestjs/common';
import { ScopeModule } from '../../access/scope.module.js';
import { QualityChecksModule } from '../checks/quality-checks.module.js';
import { ProposalsController } from './proposals.controller.js';

/** Changes to checks that a second person must approve. */
@Module({
  imports: [ScopeModule, QualityChecksModule],
  controllers: [ProposalsController],
})
export class ProposalsModule {}
