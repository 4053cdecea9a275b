// Results as OpenLineage events, and the sending of one event. Start with events.ts. This lib knows
// nothing of the queue that events wait in, and asks each warehouse's kind for the names of its
// tables.
export type { Verdict } from './assertion.js';
export { datasetOf } from './dataset.js';
export { eventsOf, type RunEvent } from './events.js';
export { sendEvent } from './send.js';
