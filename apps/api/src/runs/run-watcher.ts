import { EventEmitter } from 'node:events';
import type { Server } from 'node:http';
import { Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import type { FastifyRequest } from 'fastify';
import { Bus } from '#libs/bus';
import type { AccessScope, RunProgress } from '#libs/store';
import { ScopedLookup } from '../access/scoped-lookup.js';

/** A message on the bus may be lost, so a waiting request also polls the store this often. */
const POLL_MS = 2000;
const CLOSE_IDLE_MS = 100;

/** Lets a request wait for the end of a run (long polling). */
@Injectable()
export class RunWatcher implements OnModuleInit, OnModuleDestroy {
  private readonly events = new EventEmitter().setMaxListeners(0);
  private stopListening: (() => void)[] = [];
  private isClosing = false;

  constructor(
    private readonly lookup: ScopedLookup,
    private readonly bus: Bus,
    private readonly http: HttpAdapterHost,
  ) {}

  onModuleInit(): void {
    const topics = ['run-ended', 'run-cancelled'] as const;
    this.stopListening = topics.map((topic) =>
      this.bus.listen(topic, ({ id }) => this.events.emit(id)),
    );
  }

  /** Wakes every waiting request. Otherwise the server could not close until they timed out. */
  onModuleDestroy(): void {
    this.isClosing = true;
    for (const stop of this.stopListening) {
      stop();
    }
    for (const name of this.events.eventNames()) {
      this.events.emit(name);
    }

    // The server closes only the connections that are idle as it begins to stop. The others would
    // be kept alive.
    const server = this.http.httpAdapter.getHttpServer() as Server;
    const closing = setInterval(() => server.closeIdleConnections(), CLOSE_IDLE_MS).unref();
    server.once('close', () => clearInterval(closing));
  }

  /** The run's progress once it has ended, `waitMs` has passed or the client has disconnected. */
  async waitFor(
    caller: AccessScope,
    id: string,
    waitMs: number,
    request: FastifyRequest,
  ): Promise<RunProgress> {
    const deadline = performance.now() + waitMs;
    for (;;) {
      // Subscribe before reading the store, so that an end in between is not missed.
      let wake!: () => void;
      const woken = new Promise<void>((resolve) => {
        wake = resolve;
      });
      const remainingMs = Math.max(0, deadline - performance.now());
      const timer = setTimeout(wake, Math.min(POLL_MS, remainingMs));
      this.events.on(id, wake);

      try {
        const progress = await this.lookup.run(caller, id);
        const mustAnswer =
          performance.now() >= deadline || this.isClosing || request.socket.destroyed;
        if (progress.run.endedAt || mustAnswer) {
          return progress;
        }
        await woken;
      } finally {
        clearTimeout(timer);
        this.events.off(id, wake);
      }
    }
  }
}
