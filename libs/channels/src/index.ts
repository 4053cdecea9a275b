// Everything that Assay knows about each service it can notify: the settings, the targets that a
// check may name, and how to send one message. Start at channel.ts, then see the table in
// channels.ts. This lib knows nothing of when to alert, of retries or of the store.
export type { AlertMessage } from './alert-message.js';
export * from './channel.js';
export * from './channels.js';
export { plainText } from './wording.js';
