// Carries wake-up messages between the apps, over NATS JetStream or inside one process. Start at
// `bus.ts`. A message holds only an id, so this lib must not know of the store or of checks.

export * from './bus.js';
export * from './bus-transport.js';
export * from './in-process-bus.js';
export * from './jetstream-bus.js';
export { connectToNats } from './nats-connection.js';
