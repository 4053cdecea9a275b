import { Module } from '@nestjs/common';
import { ScopeModule } from '../access/scope.module.js';
import { CheckSelector } from './check-selector.js';
import { ChecksController } from './checks.controller.js';

/** Reads checks, and the problems of check files. `QualityChecksModule` edits checks. */
@Module({
  imports: [ScopeModule],
  controllers: [ChecksController],
  providers: [CheckSelector],
  exports: [CheckSelector],
})
export class ChecksModule {}
