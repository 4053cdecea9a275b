import { Module } from '@nestjs/common';
import { ScopedLookup } from './scoped-lookup.js';

/** Imported by every module whose routes find things within the caller's scope. */
@Module({
  providers: [ScopedLookup],
  exports: [ScopedLookup],
})
export class ScopeModule {}
