import { Module } from '@nestjs/common';
import { ScopeModule } from '../access/scope.module.js';
import { ResultsController } from './results.controller.js';

/** Stored results. */
@Module({
  imports: [ScopeModule],
  controllers: [ResultsController],
})
export class ResultsModule {}
