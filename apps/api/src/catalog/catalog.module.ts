import { Module } from '@nestjs/common';
import { ScopeModule } from '../access/scope.module.js';
import { ConnectorsController } from './connectors.controller.js';
import { ProductsController } from './products.controller.js';
import { SpacesController } from './spaces.controller.js';
import { WarehouseProbe } from './warehouse-probe.js';

/** What checks run on and are grouped by: sources, data products and spaces. */
@Module({
  imports: [ScopeModule],
  controllers: [ConnectorsController, ProductsController, SpacesController],
  providers: [WarehouseProbe],
})
export class CatalogModule {}
