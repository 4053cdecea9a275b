import { Inject, Injectable } from '@nestjs/common';
import type { Config } from '#libs/config';
import { CONFIG } from '#libs/service';
import {
  type AccessScope,
  type CheckRow,
  DEFAULT_SPACE,
  isWithin,
  type ProductRow,
  reaches,
  type ResultRow,
  type RunProgress,
  type SpaceRow,
  Store,
} from '#libs/store';
import { suggestion } from '#libs/text';
import { FieldError, notFound, orNotFound } from '../http/errors.js';

function onlyNamed<Source>(
  sources: ReadonlyMap<string, Source>,
  names: AccessScope['sources'],
): Map<string, Source> {
  return new Map([...sources].filter(([name]) => names?.includes(name) ?? true));
}

/**
 * Finds things within a caller's scope, and throws the HTTP error when it cannot. Anything outside
 * the scope that is asked for by id gets a 404, as if it did not exist. A space or source outside
 * the scope gets a 403.
 */
@Injectable()
export class ScopedLookup {
  constructor(
    @Inject(CONFIG) private readonly config: Config,
    private readonly store: Store,
  ) {}

  async space(caller: AccessScope, idOrSlug: string, field = 'space_id'): Promise<SpaceRow> {
    const space = await this.store.spaces.find(idOrSlug);
    if (caller.spaceIds && !caller.spaceIds.includes(space?.id ?? '')) {
      throw new FieldError(
        403,
        field,
        `the token's scope does not include the space "${idOrSlug}"`,
      );
    }
    return orNotFound(space, 'space', idOrSlug, field);
  }

  /** The id of the named space. With no name, it is the caller's only space, or else `default`. */
  async spaceIdOrDefault(caller: AccessScope, idOrSlug: string | undefined): Promise<string> {
    const onlySpaceId = caller.spaceIds?.length === 1 ? caller.spaceIds[0] : undefined;
    const space = await this.space(caller, idOrSlug ?? onlySpaceId ?? DEFAULT_SPACE);
    return space.id;
  }

  /** The caller's scope, narrowed to one space if it names one. */
  async scope(caller: AccessScope, space: string | undefined): Promise<AccessScope> {
    const spaceIds = space === undefined ? caller.spaceIds : [(await this.space(caller, space)).id];
    return { spaceIds, sources: caller.sources };
  }

  /** The configuration with only the sources and streams that the caller may use. */
  configFor({ sources }: AccessScope): Config {
    return {
      ...this.config,
      sources: onlyNamed(this.config.sources, sources),
      streams: onlyNamed(this.config.streams, sources),
    };
  }

  /** Returns `name` if it is one of the caller's warehouses, and throws otherwise. */
  connector(caller: AccessScope, name: string, field: string, missingStatus = 400): string {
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

  async check(caller: AccessScope, id: string): Promise<CheckRow> {
    const check = await this.store.checks.find(id);
    return orNotFound(check && reaches(caller, check) ? check : null, 'check', id);
  }

  async checkBySlug(caller: AccessScope, space: string, slug: string): Promise<CheckRow> {
    const { id: spaceId } = await this.space(caller, space, 'space');
    const check = await this.store.checks.findBySlug(spaceId, slug);
    return orNotFound(
      check && reaches(caller, check) ? check : null,
      'check',
      `"${slug}" in the space "${space}"`,
      'slug',
    );
  }

  /** Admits a row that belongs to a check, such as an alert, if the caller may see that check. */
  async withCheck<Item extends { checkId: string }>(
    caller: AccessScope,
    item: Item | null,
    kind: string,
    id: string,
  ): Promise<{ item: Item; check: CheckRow }> {
    const check = item ? await this.store.checks.find(item.checkId) : null;
    if (!item || !check || !reaches(caller, check)) {
      throw notFound(kind, id);
    }
    return { item, check };
  }

  /** `kind` is what the error message calls the result. */
  async result(caller: AccessScope, id: string, kind = 'result'): Promise<ResultRow> {
    const result = await this.store.results.find(id);

    // A backtest's check may be an unsaved draft, so its run decides who may see the result.
    if (result?.mode === 'backtest') {
      const progress = await this.store.runs.progress(result.runId);
      return orNotFound(progress && isWithin(progress.run, caller) ? result : null, kind, id);
    }

    const { item, check } = await this.withCheck(caller, result, kind, id);
    if (caller.sources) {
      // The version of the check that gave this result may have read other sources.
      const version = await this.store.checks.version(item.checkId, item.checkVersion);
      if (version && !reaches(caller, { spaceId: check.spaceId, sources: version.sources })) {
        throw notFound(kind, id);
      }
    }
    return item;
  }

  async run(caller: AccessScope, id: string): Promise<RunProgress> {
    const progress = await this.store.runs.progress(id);
    return orNotFound(progress && isWithin(progress.run, caller) ? progress : null, 'run', id);
  }

  async product(caller: AccessScope, id: string, field = 'id'): Promise<ProductRow> {
    const [product] = await this.store.spaces.products([id]);
    return this.visibleProduct(caller, product, id, field);
  }

  /** Admits a product that has been fetched already. `name` describes it in the error message. */
  visibleProduct(
    caller: AccessScope,
    product: ProductRow | null | undefined,
    name: string,
    field: string,
  ): ProductRow {
    const sources = product?.source ? [product.source] : [];
    if (!product || !reaches(caller, { spaceId: product.spaceId, sources })) {
      throw notFound('product', name, field);
    }
    return product;
  }
}
