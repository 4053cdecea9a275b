import { setTimeout as delay } from 'node:timers/promises';
import { Clock } from '#libs/time';

/**
 * Stands still until it is set. Its sleeps are brief whatever is asked, so loops come round at
 * once.
 */
export class TestClock extends Clock {
  readonly sleeps: number[] = [];
  private time: Date;

  constructor(start = '2025-04-01T12:00:00Z') {
    super();
    this.time = new Date(start);
  }

  now() {
    return this.time;
  }

  set(time: string) {
    this.time = new Date(time);
  }

  advance(ms: number) {
    this.time = new Date(this.time.getTime() + ms);
  }

  async sleep(ms: number, signal?: AbortSignal) {
    this.sleeps.push(ms);
    await delay(Math.min(ms, 40), undefined, { signal }).catch(() => undefined);
  }
}
