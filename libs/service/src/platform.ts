import { type DynamicModule, Module } from '@nestjs/common';
import { Bus } from '#libs/bus';
import type { Config } from '#libs/config';
import { Store } from '#libs/store';
import { Clock } from '#libs/time';

/** What every app is started with. Whoever opened these closes them. */
export interface Platform {
  config: Config;
  store: Store;
  bus: Bus;
  clock: Clock;
}

export interface RunningApp {
  /** Finishes or hands back the work in hand, then stops. */
  stop(): Promise<void>;
}

/** The injection token of the `Config`. */
export const CONFIG = Symbol('config');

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
