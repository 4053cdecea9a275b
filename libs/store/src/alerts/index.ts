export * from './alert-listings.js';
export * from './alert-store.js';
export * from './delivery-queue.js';
export * from './alert.entity.js';
