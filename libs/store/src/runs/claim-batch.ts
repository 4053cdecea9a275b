import { randomUUID } from 'node:crypto';
import type { EntityManager } from 'typeorm';
import { type Check, withSampleLimit } from '#libs/model';
import type { Variables } from '#libs/sql';
import { inOneRoundTrip } from '../database/sql.js';
import { claimStatements, type ClaimTerms } from './claim-sql.js';
import {
  BACKGROUND_PRIORITY,
  type Batch,
  type Job,
  type StoredTask,
  type VersionedTask,
} from './job.js';
import type { RunMode } from './run.entity.js';

/** What an executor learns when it asks for work on a source. */
export interface Claim {
  /** Null if no job waits, or if none may start. */
  batch: Batch | null;
  /** One of the source's jobs that still wait. */
  waitingJobId: string | null;
  /** Whether jobs are held back to gather a larger batch, so that it is worth asking again soon. */
  isGathering: boolean;
}

interface JobRow {
  id: string;
  run_id: string;
  source: string;
  other_sources: string[];
  priority: number;
  mode: RunMode;
  variables: Variables;
  samples: number | null;
  attempts: number;
  tasks: StoredTask[];
}

interface DefinitionRow {
  check_id: string;
  version: number;
  definition: Check;
}

interface QueueStateRow {
  waiting_id: string | null;
  is_surging: boolean;
}

type ClaimRows = [
  settings: [],
  lock: [],
  jobs: JobRow[],
  definitions: DefinitionRow[],
  queueState: QueueStateRow[],
];

function toJobs(jobRows: readonly JobRow[], definitionRows: readonly DefinitionRow[]): Job[] {
  const definitions = new Map(
    definitionRows.map((row) => [`${row.check_id} ${row.version}`, row.definition]),
  );
  // Equal tasks become one object, which lets the executor evaluate them once.
  const sharedTasks = new Map<string, VersionedTask>();

  return jobRows.map(({ id, run_id, mode, variables, samples, attempts, tasks }) => {
    const runSettings = JSON.stringify([variables, samples]);
    const toTask = ({ checkId, version, span, draft }: StoredTask): VersionedTask => {
      // Two drafts with the same id may differ, so a draft is not shared with other jobs.
      const draftOwner = draft ? id : '';
      const key = `${draftOwner} ${checkId} ${version} ${span.first} ${span.last} ${runSettings}`;
      let task = sharedTasks.get(key);
      if (!task) {
        const check = (draft ?? definitions.get(`${checkId} ${version}`)) as Check;
        task = { check: withSampleLimit(check, samples), version, span, variables };
        sharedTasks.set(key, task);
      }
      return task;
    };
    return { id, runId: run_id, mode, attempts, tasks: tasks.map(toTask) };
  });
}

function toBatch(
  id: string,
  jobRows: readonly JobRow[],
  definitionRows: readonly DefinitionRow[],
): Batch | null {
  const [first] = jobRows;
  if (!first) {
    return null;
  }
  const otherSources = new Set(jobRows.flatMap((job) => job.other_sources));
  return {
    id,
    sources: [first.source, ...otherSources],
    isBackground: first.priority >= BACKGROUND_PRIORITY,
    jobs: toJobs(jobRows, definitionRows),
  };
}

/** Leases a batch under the policy in `claim-sql.ts`, and loads the checks of its jobs. */
export async function claimBatch(
  manager: EntityManager,
  source: string,
  terms: ClaimTerms,
): Promise<Claim> {
  const batchId = randomUUID();
  const statements = claimStatements(batchId, source, terms);
  const [, , jobRows, definitionRows, [queueState]] = await inOneRoundTrip<ClaimRows>(
    manager,
    statements,
  );
  return {
    batch: toBatch(batchId, jobRows, definitionRows),
    waitingJobId: queueState?.waiting_id ?? null,
    isGathering: queueState?.is_surging ?? false,
  };
}
