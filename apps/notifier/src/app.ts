import { Module } from '@nestjs/common';
import { type Platform, PlatformModule, type RunningApp, startMicroservice } from '#libs/service';
import { AlertService, PUBLIC_URL } from './alert.service.js';
import { DeliveryService } from './delivery.service.js';
import { LineageService } from './lineage.service.js';
import { NotifierController } from './notifier.controller.js';
import { Sender } from './sender.js';

const MESSAGES_PER_QUEUE = 4;

@Module({
  controllers: [NotifierController],
  providers: [AlertService, DeliveryService, LineageService, Sender],
})
class NotifierModule {}

/**
 * Starts the app that turns results into alerts and sends them. Links in alerts begin with
 * `publicUrl`.
 */
export async function startNotifier(platform: Platform, publicUrl: string): Promise<RunningApp> {
  const providers = [{ provide: PUBLIC_URL, useValue: publicUrl }];
  const module = { module: NotifierModule, imports: [PlatformModule.with(platform)], providers };
  const app = await startMicroservice(module, platform.bus, MESSAGES_PER_QUEUE);
  return { stop: () => app.close() };
}
