import { type Command, Option } from 'commander';
import { MAX_PORT, wholeNumberUpTo } from '../options.js';

export interface MonitoringOptions {
  monitorPort?: number;
  logFormat?: 'text' | 'json';
  logLevel?: 'debug' | 'info' | 'warn' | 'error';
}

export function withMonitoring(command: Command): Command {
  return command
    .addOption(
      new Option(
        '--monitor-port <number>',
        'serve /livez, /readyz and /metrics on this port, without a token',
      )
        .argParser(wholeNumberUpTo(MAX_PORT))
        .env('ASSAY_MONITOR_PORT'),
    )
    .addOption(
      new Option('--log-format <format>', 'how to write the log (default: text)')
        .choices(['text', 'json'])
        .env('ASSAY_LOG_FORMAT'),
    )
    .addOption(
      new Option('--log-level <level>', 'the mildest lines to write (default: info)')
        .choices(['debug', 'info', 'warn', 'error'])
        .env('ASSAY_LOG_LEVEL'),
    );
}
