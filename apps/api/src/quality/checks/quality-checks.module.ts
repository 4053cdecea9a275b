import { Module } from '@nestjs/common';
import { ScopeModule } from '../../access/scope.module.js';
import { RunsModule } from '../../runs/runs.module.js';
import { CheckEditor } from './check-editor.js';
import { CheckViewBuilder } from './check-view-builder.js';
import { DraftBuilder } from './draft-builder.js';
import { DraftsController } from './drafts.controller.js';
import { QualityChecksController } from './quality-checks.controller.js';
import { SpecDefaults } from './spec-defaults.js';

/** Creates, edits and lists checks, and tries out drafts of them. */
@Module({
  imports: [ScopeModule, RunsModule],
  controllers: [QualityChecksController, DraftsController],
  providers: [CheckEditor, CheckViewBuilder, DraftBuilder, SpecDefaults],
  exports: [CheckEditor],
})
export class QualityChecksModule {}
