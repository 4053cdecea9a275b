// Suggests checks for a table: it profiles the columns, proposes candidates, and keeps those that a
// backtest finds quiet. Start with suggest.ts. This lib measures through the engine, and knows
// nothing of the store or of any one warehouse.
export { renderSuggestions } from './render.js';
export { suggest, type SuggestOptions } from './suggest.js';
export * from './suggestion.js';
