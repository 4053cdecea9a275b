import type { EntityManager } from 'typeorm';
import { lock } from '../database/sql.js';

/**
 * Takes the lock on one check's alerts until the transaction ends. Whoever changes an alert or adds
 * a delivery holds it.
 */
export async function lockAlerts(manager: EntityManager, checkId: string): Promise<void> {
  await lock(manager, `alerts ${checkId}`);
}
