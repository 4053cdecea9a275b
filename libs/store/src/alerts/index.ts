export { DELIVERY_STATES, SEVERITIES } from '#libs/alerts';
export * from './alert-listings.js';
export * from './alert-store.js';
export * from './alert.entity.js';
export * from './delivery-queue.js';
