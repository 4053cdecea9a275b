import { Inject, Injectable } from '@nestjs/common';
import type { Config } from '#libs/config';
import { CONFIG } from '#libs/service';
import {
  type CheckRow,
  isWithin,
  type ProductRow,
  reaches,
  type ResultRow,
  type RunProgress,
  type Scope,
  type SpaceRow,
  Store,
} from '#libs/store';
import { suggestion } from '#libs/text';
import { FieldError, found } from '../http/errors.js';

/**
 * Finds things for a caller. What lies outside its scope does not exist for it if it is asked for
 * by id; a space or source that it names is refused as such.
 */
@Injectable()
export class Reach {
  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly store: Store,
  ) {}

  async space(caller: Scope, idOrSlug: string, field = 'space_id'): Promise<SpaceRow> {
    const space = await this.store.spaces.find(idOrSlug);
    if (caller.spaceIds && !caller.spaceIds.includes(space?.id ?? '')) {
      throw new FieldError(
        403,
        field,
        `the token's scope does not include the space "${idOrSlug}"`,
      );
    }
    return found(space, 'space', idOrSlug, field);
  }

  /** The caller's scope, narrowed to one space if it names one. */
  async scope(caller: Scope, space: string | undefined): Promise<Scope> {
    const spaceIds = space === undefined ? caller.spaceIds : [(await this.space(caller, space)).id];
    return { spaceIds, sources: caller.sources };
  }

  /** The project as the caller may use it. */
  configFor({ sources }: Scope): Config {
    const only = <Source>(all: ReadonlyMap<string, Source>): Map<string, Source> =>
      new Map([...all].filter(([name]) => sources?.includes(name) ?? true));
    return {
      ...this.config,
      sources: only(this.config.sources),
      streams: only(this.config.streams),
    };
  }

  /** Refuses a name that is not one of the caller's warehouses. */
  connector(caller: Scope, name: string, field: string, missingStatus = 400): string {
    if (caller.sources && !caller.sources.includes(name)) {
      throw new FieldError(403, field, `the token's scope does not include the source "${name}"`);
    }
    const known = [...this.configFor(caller).sources.keys()];
    if (!known.includes(name)) {
      throw new FieldError(
        missingStatus,
        field,
        `assay.yml has no source "${name}"${suggestion(name, known)}`,
      );
    }
    return name;
  }

  async check(caller: Scope, id: string): Promise<CheckRow> {
    const check = await this.store.checks.find(id);
    return found(check && reaches(caller, check) ? check : null, 'check', id);
  }

  async checkBySlug(caller: Scope, space: string, slug: string): Promise<CheckRow> {
    const check = await this.store.checks.findBySlug(
      (await this.space(caller, space, 'space')).id,
      slug,
    );
    return found(
      check && reaches(caller, check) ? check : null,
      'check',
      `"${slug}" in the space "${space}"`,
      'slug',
    );
  }

  /** Something that belongs to a check, with that check. */
  async ofCheck<Thing extends { checkId: string }>(
    caller: Scope,
    thing: Thing | null,
    kind: string,
    id: string,
  ): Promise<[Thing, CheckRow]> {
    const check = thing && (await this.store.checks.find(thing.checkId));
    return found(thing && check && reaches(caller, check) ? [thing, check] : null, kind, id);
  }

  /** A backtest's result belongs to its run, since its check may be a draft. */
  async result(caller: Scope, id: string, kind = 'result'): Promise<ResultRow> {
    const result = await this.store.results.find(id);
    if (result?.mode !== 'backtest') {
      const [stored, { spaceId }] = await this.ofCheck(caller, result, kind, id);
      // The check may have read another source then.
      const ran =
        caller.sources && (await this.store.checks.version(stored.checkId, stored.checkVersion));
      return found(
        !ran || reaches(caller, { spaceId, sources: ran.sources }) ? stored : null,
        kind,
        id,
      );
    }
    const progress = await this.store.runs.progress(result.runId);
    return found(progress && isWithin(progress.run, caller) ? result : null, kind, id);
  }

  async run(caller: Scope, id: string): Promise<RunProgress> {
    const progress = await this.store.runs.progress(id);
    return found(progress && isWithin(progress.run, caller) ? progress : null, 'run', id);
  }

  async product(caller: Scope, id: string, field = 'id'): Promise<ProductRow> {
    return this.visibleProduct(caller, (await this.store.spaces.products([id]))[0], id, field);
  }

  visibleProduct(
    caller: Scope,
    product: ProductRow | null | undefined,
    name: string,
    field: string,
  ): ProductRow {
    const isVisible =
      product &&
      reaches(caller, {
        spaceId: product.spaceId,
        sources: product.source ? [product.source] : [],
      });
    return found(isVisible ? product : null, 'product', name, field);
  }
}
