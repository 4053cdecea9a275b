import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { type Platform, PlatformModule, type RunningApp } from '#libs/service';
import { FolderSyncService } from './folder-sync.service.js';
import { HousekeepingService } from './housekeeping.service.js';
import { TickService } from './tick.service.js';

@Module({ providers: [FolderSyncService, TickService, HousekeepingService] })
class SchedulerModule {}

/**
 * Starts the app that syncs the check files and fires their schedules. It resolves after the first
 * sync.
 */
export async function startScheduler(platform: Platform): Promise<RunningApp> {
  const module = { module: SchedulerModule, imports: [PlatformModule.with(platform)] };
  const app = await NestFactory.createApplicationContext(module, { abortOnError: false });
  return { stop: () => app.close() };
}
