export * from './delivery-error.js';
export * from './http.js';
