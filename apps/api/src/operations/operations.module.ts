import { Module } from '@nestjs/common';
import { OpenApi } from '../http/open-api.js';
import { OperationsController } from './operations.controller.js';
import { ServiceController } from './service.controller.js';

/** The server itself: its health, its queues and its OpenAPI document. */
@Module({
  controllers: [OperationsController, ServiceController],
  providers: [OpenApi],
})
export class OperationsModule {}
