export * from './calendar.js';
export * from './clock.js';
export * from './cron.js';
export * from './date-format.js';
export * from './duration.js';
export * from './engine-moment.js';
export * from './interval.js';
export * from './moment.js';
