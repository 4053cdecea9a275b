import { type DynamicModule, Module } from '@nestjs/common';
import { Bus } from '#libs/bus';
import type { Config } from '#libs/config';
import { Store } from '#libs/store';
import { Clock } from '#libs/time';

/** The dependencies that every app is started with. The caller opens them, and closes them. */
export interface Platform {
  config: Config;
  store: Store;
  bus: Bus;
  clock: Clock;
}

export interface RunningApp {
  /** Finishes or hands back the work in progress, then stops. */
  stop(): Promise<void>;
}

/** The injection token of the `Config`. */
export const CONFIG = Symbol('config');

/** Lets Nest inject the platform's members, and each part of the store by its class. */
@Module({})
export class PlatformModule {
  static with({ config, store, bus, clock }: Platform): DynamicModule {
    const providers = [
      { provide: CONFIG, useValue: config },
      { provide: Clock, useValue: clock },
      { provide: Bus, useValue: bus },
      { provide: Store, useValue: store },
      ...store.parts.map((part) => ({ provide: part.constructor, useValue: part })),
    ];
    return {
      module: PlatformModule,
      providers,
      exports: providers.map((provider) => provider.provide),
    };
  }
}
