import { HttpException, Inject, Injectable } from '@nestjs/common';
import type { Config } from '#libs/config';
import { CONFIG } from '#libs/service';
import { counted } from '#libs/text';
import { Clock } from '#libs/time';

const MINUTE_MS = 60_000;

export class TooManyRequests extends HttpException {
  constructor(
    message: string,
    readonly retryAfterSeconds: number,
  ) {
    super(message, 429);
  }
}

/**
 * Counts each token's requests in the clock's current minute. A minute's worth may come all at
 * once.
 */
@Injectable()
export class RateLimiter {
  private minute = 0;
  private readonly counts = new Map<string, number>();

  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly clock: Clock,
  ) {}

  admit(tokenId: string): void {
    const now = this.clock.now().getTime();
    if (Math.floor(now / MINUTE_MS) !== this.minute) {
      this.counts.clear();
    }
    this.minute = Math.floor(now / MINUTE_MS);
    const count = this.counts.get(tokenId) ?? 0;
    const most = this.config.requestsPerMinute;
    if (count >= most) {
      throw new TooManyRequests(
        `a token may send ${counted(most, 'request')} a minute`,
        Math.ceil((MINUTE_MS - (now % MINUTE_MS)) / 1000),
      );
    }
    this.counts.set(tokenId, count + 1);
  }
}
