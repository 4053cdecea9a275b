import { Body, Controller, Get, HttpCode, Param, Post, Query, Res } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { toYaml } from '#libs/quality';
import { formatQualifiedName } from '#libs/sql';
import { Clock } from '#libs/time';
import { mapping } from '#libs/yaml-file';
import { type Caller, CurrentCaller, Needs } from '../access/caller.js';
import { ScopedLookup } from '../access/scoped-lookup.js';
import { Documented } from '../http/documented.js';
import { date, instant, shortText, slug } from '../http/fields.js';
import { type Health, WarehouseProbe } from './warehouse-probe.js';

const connectorSchema = z
  .object({ id: z.string(), name: z.string(), type: z.string(), is_stream: z.boolean() })
  .meta({ id: 'Connector' });
export type ConnectorView = z.infer<typeof connectorSchema>;

const healthSchema = z.object({
  is_healthy: z.boolean(),
  message: z.string().nullable(),
  latency_ms: z.int(),
  checked_at: instant,
});
const tablesQuery = mapping({ schema: shortText(200).optional() });
const suggestSchema = mapping({
  table: z.string().trim().min(1).max(500),
  to: date.optional().describe('The last day to learn from.'),
});

const suggestionsSchema = z.object({
  items: z.array(
    z.object({
      name: z.string(),
      topic: z.string(),
      remark: z.string().nullable(),
      backtest: z
        .object({ judged: z.int(), fired: z.array(z.string()) })
        .nullable()
        .describe('How many partitions it was tried on, and those that failed.'),
      yaml: z.string(),
    }),
  ),
  notes: z.array(z.string()),
});
export type Suggestions = z.infer<typeof suggestionsSchema>;

/** A signal that aborts when the client disconnects. */
function disconnectSignal(reply: FastifyReply): AbortSignal {
  const controller = new AbortController();
  reply.raw.once('close', () => controller.abort());
  return controller.signal;
}

/**
 * The sources of assay.yml. Their addresses and credentials can be neither read nor set through the
 * API.
 */
@Controller('connectors')
export class ConnectorsController {
  constructor(
    private readonly probe: WarehouseProbe,
    private readonly lookup: ScopedLookup,
    private readonly clock: Clock,
  ) {}

  @Get()
  @Needs('viewer')
  @Documented('The sources of assay.yml.', z.object({ items: z.array(connectorSchema) }))
  list(@CurrentCaller() caller: Caller): { items: ConnectorView[] } {
    const { sources, streams } = this.lookup.configFor(caller);
    return {
      items: [...sources.values(), ...streams.values()].map(({ name, type }) => ({
        id: name,
        name,
        type,
        is_stream: streams.has(name),
      })),
    };
  }

  @Get(':connector/health')
  @Needs('viewer')
  @Documented('Whether the API could query the source within the last 30 seconds.', healthSchema)
  health(
    @CurrentCaller() caller: Caller,
    @Param('connector', { schema: slug }) name: string,
  ): Promise<Health> {
    return this.probe.health(this.lookup.connector(caller, name, 'connector', 404));
  }

  @Get(':connector/tables')
  @Needs('editor')
  @Documented(
    "The tables of one of the source's schemas; by default, of its default ones.",
    z.object({ items: z.array(z.string()) }),
  )
  async tables(
    @CurrentCaller() caller: Caller,
    @Param('connector', { schema: slug }) name: string,
    @Query({ schema: tablesQuery }) { schema }: z.infer<typeof tablesQuery>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<{ items: string[] }> {
    this.lookup.connector(caller, name, 'connector', 404);
    const items = await this.probe.run(
      'schema',
      disconnectSignal(reply),
      async (sources, signal) => {
        const source = await sources.get(name);
        return source.listTables(schema ?? null, signal);
      },
    );
    return { items };
  }

  @Post(':connector/suggestions')
  @HttpCode(200)
  @Needs('editor')
  @Documented(
    'Profiles a table, and gives backtested checks for it, each as YAML.',
    suggestionsSchema,
  )
  async suggest(
    @CurrentCaller() caller: Caller,
    @Param('connector', { schema: slug }) name: string,
    @Body({ schema: suggestSchema }) { table, to }: z.infer<typeof suggestSchema>,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<Suggestions> {
    this.lookup.connector(caller, name, 'connector', 404);
    const dataSource = `${formatQualifiedName([name])}.${table}`;

    const { suggest } = await import('#libs/suggest');
    const config = this.lookup.configFor(caller);
    const { checks, notes } = await this.probe.run(
      'table',
      disconnectSignal(reply),
      (sources, signal) => suggest(dataSource, { config, sources, clock: this.clock, signal, to }),
    );

    const items = checks.map(({ name, topic, remark, backtest, definition }) => ({
      name,
      topic,
      remark: remark ?? null,
      backtest: backtest ?? null,
      yaml: toYaml(name, definition),
    }));
    return { items, notes };
  }
}
