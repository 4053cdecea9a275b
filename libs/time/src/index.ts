// Time: the injectable clock, calendars that number partitions, cron schedules, and parsers for
// dates, durations and intervals. Start with calendar.ts. It knows nothing of checks or of any one
// warehouse.

export * from './calendar.js';
export * from './clock.js';
export * from './cron.js';
export * from './date-format.js';
export * from './duration.js';
export * from './engine-moment.js';
export * from './interval.js';
export * from './moment.js';
