import type { Config, LineageConfig } from '#libs/config';
import { derivedId } from '#libs/model';
import type { Dataset } from '#libs/sources';
import { assertionOf, type Verdict } from './assertion.js';
import { datasetOf } from './dataset.js';

const PRODUCER = 'urn:assay';
const SPEC = 'https://openlineage.io/spec';
const EVENT_SCHEMA = `${SPEC}/2-0-2/OpenLineage.json#/$defs/RunEvent`;
const FACET_SCHEMA = `${SPEC}/facets/1-1-0/DataQualityAssertionsDatasetFacet.json#/$defs/DataQualityAssertionsDatasetFacet`;

export interface RunEvent {
  eventType: 'START' | 'COMPLETE';
  eventTime: string;
  producer: string;
  schemaURL: string;
  run: { runId: string };
  job: { namespace: string; name: string };
  inputs: (Dataset & { inputFacets?: object })[];
  outputs: [];
}

/**
 * Gives a START and a COMPLETE event for each dataset. The COMPLETE holds the assertions, and is
 * sent for a failed check too, since that has still run. The same entry of the outbox always gives
 * the same events, so a consumer can recognise a repeat.
 */
export function eventsOf(
  entry: { id: string; storedAt: Date; verdicts: readonly Verdict[] },
  config: Pick<Config, 'sources' | 'streams'> & { lineage: LineageConfig },
): RunEvent[] {
  const jobs = new Map<string, { dataset: Dataset; verdicts: Verdict[] }>();
  for (const verdict of entry.verdicts) {
    const dataset = datasetOf(verdict.check.query, config);
    if (!dataset) {
      continue;
    }
    const name = `${verdict.check.query.source}.${dataset.name}`;
    const job = jobs.get(name) ?? { dataset, verdicts: [] };
    job.verdicts.push(verdict);
    jobs.set(name, job);
  }
  return [...jobs].flatMap(([name, { dataset, verdicts }]): RunEvent[] => {
    const startedAt = Math.min(...verdicts.map(({ measuredAt }) => measuredAt.getTime()));
    const event = (
      eventType: RunEvent['eventType'],
      time: number,
      input: RunEvent['inputs'][0],
    ): RunEvent => ({
      eventType,
      eventTime: new Date(time).toISOString(),
      producer: PRODUCER,
      schemaURL: EVENT_SCHEMA,
      run: { runId: derivedId(`${entry.id} ${name}`) },
      job: { namespace: config.lineage.namespace, name },
      inputs: [input],
      outputs: [],
    });
    const facet = {
      _producer: PRODUCER,
      _schemaURL: FACET_SCHEMA,
      assertions: verdicts.map(assertionOf),
    };
    // The two times come from different clocks, and consumers order a run's states by them.
    const endedAt = Math.max(entry.storedAt.getTime(), startedAt + 1);
    return [
      event('START', startedAt, dataset),
      event('COMPLETE', endedAt, { ...dataset, inputFacets: { dataQualityAssertions: facet } }),
    ];
  });
}
