// The Result model, summaries of results, and the exact decimals in which values are compared and
// shown. Start with result.ts. It knows nothing of how a result is computed or stored.

export * from './exact.js';
export * from './result.js';
export * from './summary.js';
