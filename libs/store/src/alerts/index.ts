// libs/service takes the channels' names from here to label its metrics.
export { DELIVERY_CHANNELS as CHANNELS } from '#libs/channels';
export { DELIVERY_STATES, SEVERITIES } from '#libs/alerts';
export * from './alert-listings.js';
export * from './alert-store.js';
export * from './alert.entity.js';
export * from './delivery-queue.js';
