// What the channels and the lineage client share when they call an outside service: an error that
// says whether to retry, and helpers that build it from HTTP answers. Start at delivery-error.ts.
// This lib knows no particular service, and nothing of checks or alerts.
export * from './delivery-error.js';
export * from './http.js';
