import { type DynamicModule, Module } from '@nestjs/common';
import { AccessModule } from './access/access.module.js';
import { AlertsModule } from './alerts/alerts.module.js';
import { CatalogModule } from './catalog/catalog.module.js';
import { ChecksModule } from './checks/checks.module.js';
import { OperationsModule } from './operations/operations.module.js';
import { QualityModule } from './quality/quality.module.js';
import { ResultsModule } from './results/results.module.js';
import { RunsModule } from './runs/runs.module.js';
import { StreamsModule } from './streams/streams.module.js';

/**
 * The API's feature modules. Their order does not matter: Fastify's router prefers a fixed path
 * segment to a parameter, whichever route was registered first.
 */
@Module({
  imports: [
    AlertsModule,
    CatalogModule,
    ChecksModule,
    OperationsModule,
    QualityModule,
    ResultsModule,
    RunsModule,
    StreamsModule,
  ],
})
export class ApiModule {
  /** `platform` provides the config, the clock, the bus and the stores to every module. */
  static with(platform: DynamicModule, rootToken: string): DynamicModule {
    return {
      module: ApiModule,
      imports: [{ ...platform, global: true }, AccessModule.with(rootToken)],
    };
  }
}
