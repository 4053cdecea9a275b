import { onTestFinished } from 'vitest';
import { findNatsServer, startNats } from '#libs/embedded';
import { tempFolder } from './project.js';

const binary = findNatsServer();

/** For `skipIf`. In CI nothing is skipped, so a missing server fails the tests that need it. */
export const lacksNats = binary === null && process.env.CI !== 'true';

export async function startTestNats() {
  if (binary === null) {
    throw new Error('nats-server is not installed');
  }
  const server = await startNats(binary, await tempFolder());
  onTestFinished(() => server.stop());
  return server;
}
