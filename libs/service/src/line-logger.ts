import type { LoggerService } from '@nestjs/common';
import { messageOf, oneLine } from '#libs/text';

/** Nest's account of its own start says nothing that an operator needs. */
const FRAMEWORK = /^(Nest\w+|InstanceLoader|RoutesResolver|RouterExplorer)$/;

const LEVELS = ['debug', 'info', 'warn', 'error'] as const;
type Level = (typeof LEVELS)[number];

export interface LogSettings {
  format?: 'text' | 'json';
  level?: Level;
}

/**
 * What a logger takes in place of text. The fields are for searching by, so the message must stand
 * without them.
 */
export interface LogEntry {
  message: string;
  run_id?: string;
  [field: string]: unknown;
}

function toEntry(said: unknown): LogEntry {
  const isEntry =
    typeof said === 'object' && said !== null && !(said instanceof Error) && 'message' in said;
  return isEntry ? (said as LogEntry) : { message: messageOf(said) };
}

/** Writes one line for each event. Nest's own logger writes to stdout, which is for results. */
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
   * The routine steps of each run: what a log collector is for, and noise to a person at a
   * terminal.
   */
  verbose(message: unknown, ...details: unknown[]): void {
    if (this.isJson || this.levels.includes('debug')) {
      this.print('info', message, details);
    }
  }

  log(message: unknown, ...details: unknown[]): void {
    if (!FRAMEWORK.test(String(details.at(-1)))) {
      this.print('info', message, details);
    }
  }

  warn(message: unknown, ...details: unknown[]): void {
    this.print('warn', message, details);
  }

  error(message: unknown, ...details: unknown[]): void {
    this.print('error', message, details);
  }

  private print(level: Level, said: unknown, details: unknown[]): void {
    if (!this.levels.includes(level)) {
      return;
    }
    const context = details.at(-1);
    const component = typeof context === 'string' ? context : undefined;
    const time = new Date().toISOString();
    const entry = toEntry(said);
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
