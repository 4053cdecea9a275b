import type { DataSource } from 'typeorm';
import type { Check } from '#libs/model';
import { countOf, entitiesByIdQuery, rows } from '../database/sql.js';
import { ResultRow } from './result.entity.js';

/** Results that were stored together, and have yet to be sent to the lineage endpoint. */
export interface LineageEntry {
  id: string;
  storedAt: Date;
  /** How many times the entry has been claimed, counting this time. */
  attempts: number;
  /** Results that retention has deleted meanwhile are left out. */
  findings: { result: ResultRow; check: Check }[];
}

interface EntryRow {
  id: string;
  created_at: Date;
  attempts: number;
  result_ids: string[];
}

const CLAIM_OLDEST = `
  UPDATE assay.lineage_outbox SET held_until = $2, attempts = attempts + 1
  WHERE id = (
    SELECT id FROM assay.lineage_outbox WHERE held_until IS NULL OR held_until <= $1
    ORDER BY seq LIMIT 1 FOR UPDATE SKIP LOCKED)
  RETURNING id, created_at, attempts, result_ids`;

/**
 * A catalog shows an assertion's last outcome, so an advisory pass would hide a measured failure.
 */
const RESULTS_TO_SEND = `
  SELECT id FROM assay.results WHERE id = ANY($1) AND (status <> 'pass' OR NOT is_advisory)
  ORDER BY seq`;

const CHECK_VERSIONS = `
  SELECT check_id || ' ' || version AS key, definition FROM assay.check_versions
  WHERE (check_id, version) IN (
    SELECT check_id, check_version FROM assay.results WHERE id = ANY($1))`;

/**
 * The transactional outbox of OpenLineage events. A trigger on `assay.results` fills it, and the
 * notifier empties it.
 */
export class LineageOutbox {
  constructor(private readonly database: DataSource) {}

  /** Turns the queueing of new results on or off. Entries that already wait stay either way. */
  async setWanted(isWanted: boolean): Promise<void> {
    await this.database.query(
      'UPDATE assay.installation SET emits_lineage = $1 WHERE emits_lineage <> $1',
      [isWanted],
    );
  }

  /** Leases the oldest free entry until `heldUntil`. */
  async claim(now: Date, heldUntil: Date): Promise<LineageEntry | null> {
    const [entry] = await rows<EntryRow>(this.database.manager, CLAIM_OLDEST, [now, heldUntil]);
    if (!entry) {
      return null;
    }
    const findings = await this.resultsWithChecks(entry.result_ids);
    return { id: entry.id, storedAt: entry.created_at, attempts: entry.attempts, findings };
  }

  async hold(id: string, until: Date): Promise<void> {
    await this.database.query('UPDATE assay.lineage_outbox SET held_until = $2 WHERE id = $1', [
      id,
      until,
    ]);
  }

  async remove(id: string): Promise<void> {
    await this.database.query('DELETE FROM assay.lineage_outbox WHERE id = $1', [id]);
  }

  /** Returns the number of entries that it dropped. */
  dropOlderThan(days: number): Promise<number> {
    const sql = `
      WITH dropped AS (
        DELETE FROM assay.lineage_outbox WHERE created_at < now() - make_interval(days => $1)
        RETURNING 1)
      SELECT count(*) FROM dropped`;
    return countOf(this.database.manager, sql, [days]);
  }

  size(): Promise<number> {
    return countOf(this.database.manager, 'SELECT count(*) FROM assay.lineage_outbox', []);
  }

  /** Pairs each result with the version of its check that produced it. */
  private async resultsWithChecks(resultIds: string[]): Promise<LineageEntry['findings']> {
    const { manager } = this.database;
    const results = await entitiesByIdQuery(manager, ResultRow, RESULTS_TO_SEND, [resultIds]);
    const versions = await rows<{ key: string; definition: Check }>(manager, CHECK_VERSIONS, [
      resultIds,
    ]);
    const checks = new Map(versions.map(({ key, definition }) => [key, definition]));

    const pairs: LineageEntry['findings'] = [];
    for (const result of results) {
      const check = checks.get(`${result.checkId} ${result.checkVersion}`);
      if (check) {
        pairs.push({ result, check });
      }
    }
    return pairs;
  }
}
