import type { LoggerService } from '@nestjs/common';
import { messageOf, oneLine } from '#libs/text';

/** The contexts of Nest's own start-up messages, which tell an operator nothing. */
const NEST_CONTEXT = /^(Nest\w+|InstanceLoader|RoutesResolver|RouterExplorer)$/;

const LEVELS = ['debug', 'info', 'warn', 'error'] as const;
type Level = (typeof LEVELS)[number];

export interface LogSettings {
  format?: 'text' | 'json';
  level?: Level;
}

/**
 * A structured message, which loggers accept in place of text. The text format leaves most fields
 * out, so `message` must make sense without them.
 */
export interface LogEntry {
  message: string;
  run_id?: string;
  [field: string]: unknown;
}

function toEntry(message: unknown): LogEntry {
  const isEntry =
    typeof message === 'object' &&
    message !== null &&
    !(message instanceof Error) &&
    'message' in message;
  return isEntry ? (message as LogEntry) : { message: messageOf(message) };
}

/**
 * Writes each message as one line, of text or JSON. It replaces Nest's logger, which writes to
 * stdout, where results go.
 */
export class LineLogger implements LoggerService {
  private readonly isJson: boolean;
  private readonly levels: readonly Level[];

  constructor(
    private readonly write: (line: string) => void,
    { format = 'text', level = 'info' }: LogSettings = {},
  ) {
    this.isJson = format === 'json';
    this.levels = LEVELS.slice(LEVELS.indexOf(level));
  }

  debug(message: unknown, ...details: unknown[]): void {
    this.print('debug', message, details);
  }

  /**
   * Logs the routine steps of each run. A log collector wants them, but at a terminal they are
   * noise, so the text format shows them only at the level `debug`.
   */
  verbose(message: unknown, ...details: unknown[]): void {
    if (this.isJson || this.levels.includes('debug')) {
      this.print('info', message, details);
    }
  }

  log(message: unknown, ...details: unknown[]): void {
    if (!NEST_CONTEXT.test(String(details.at(-1)))) {
      this.print('info', message, details);
    }
  }

  warn(message: unknown, ...details: unknown[]): void {
    this.print('warn', message, details);
  }

  error(message: unknown, ...details: unknown[]): void {
    this.print('error', message, details);
  }

  private print(level: Level, message: unknown, details: unknown[]): void {
    if (!this.levels.includes(level)) {
      return;
    }

    // Nest passes the logger's context as the last argument.
    const context = details.at(-1);
    const component = typeof context === 'string' ? context : undefined;
    const time = new Date().toISOString();
    const entry = toEntry(message);
    if (this.isJson) {
      return this.write(
        JSON.stringify({ time, level, component: component?.toLowerCase(), ...entry }),
      );
    }

    const origin = component ? `[${component}] ` : '';
    const run = entry.run_id ? ` (run ${entry.run_id})` : '';
    this.write(oneLine(`${time} ${level.padEnd(5)} ${origin}${entry.message}${run}`));
  }
}
