const INTERVAL_MS = { terminal: 500, log: 5000 };
const DEFAULT_COLUMNS = 80;
const CLEAR_LINE = '\r\x1b[K';

/**
 * Shows the progress of slow work until it is stopped. On a terminal it redraws one line, and in a
 * log it adds a line every few seconds. Quick work shows nothing.
 */
export class Progress {
  private readonly timer: NodeJS.Timeout;
  private isDrawn = false;

  constructor(
    describe: () => string,
    private readonly stream: NodeJS.WriteStream = process.stderr,
  ) {
    const isTerminal = stream.isTTY && process.env.TERM !== 'dumb';
    const startedAt = performance.now();
    const show = (): void => {
      const line = `${describe()} (${Math.round((performance.now() - startedAt) / 1000)} s)`;
      this.isDrawn = isTerminal;
      stream.write(
        isTerminal
          ? CLEAR_LINE + line.slice(0, (stream.columns || DEFAULT_COLUMNS) - 1)
          : `${line}\n`,
      );
    };
    this.timer = setInterval(show, isTerminal ? INTERVAL_MS.terminal : INTERVAL_MS.log).unref();
  }

  stop(): void {
    clearInterval(this.timer);
    if (this.isDrawn) {
      this.stream.write(CLEAR_LINE);
    }
    this.isDrawn = false;
  }
}
