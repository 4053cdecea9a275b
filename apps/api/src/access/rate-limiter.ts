import { Inject, Injectable } from '@nestjs/common';
import type { Config } from '#libs/config';
import { CONFIG } from '#libs/service';
import { counted } from '#libs/text';
import { Clock } from '#libs/time';
import { MINUTE_MS } from '../durations.js';
import { TooManyRequests } from '../http/errors.js';

/** Limits each token's requests in fixed windows of a minute. All of them may come in one burst. */
@Injectable()
export class RateLimiter {
  private minute = 0;
  private readonly counts = new Map<string, number>();

  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly clock: Clock,
  ) {}

  /** Counts a request, and throws if the token has used up this minute's allowance. */
  admit(tokenId: string): void {
    const now = this.clock.now().getTime();
    const minute = Math.floor(now / MINUTE_MS);
    if (minute !== this.minute) {
      this.counts.clear();
      this.minute = minute;
    }

    const count = this.counts.get(tokenId) ?? 0;
    const limit = this.config.requestsPerMinute;
    if (count >= limit) {
      const secondsLeft = Math.ceil((MINUTE_MS - (now % MINUTE_MS)) / 1000);
      throw new TooManyRequests(
        `a token may send ${counted(limit, 'request')} a minute`,
        secondsLeft,
      );
    }
    this.counts.set(tokenId, count + 1);
  }
}
