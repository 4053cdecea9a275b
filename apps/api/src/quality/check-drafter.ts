import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { Config } from '#libs/config';
import { derivedId } from '#libs/model';
import {
  applyChanges,
  BLANK_SPEC,
  type CheckSpec,
  compileCheck,
  type CompiledCheck,
  readYamlCheck,
  type SpecChanges,
  SpecError,
  takesKey,
  withoutPlacement,
} from '#libs/quality';
import {
  type CheckRow,
  CheckStore,
  DEFAULT_SPACE,
  type ProductRow,
  reaches,
  RESERVED_SLUG,
  type Scope,
  slugChoices,
  SpaceStore,
} from '#libs/store';
import { Reach } from '../access/reach.js';
import { FieldError } from '../http/errors.js';

/** A check that is ready to be saved, proposed or backtested. */
export type Draft = CompiledCheck & { spaceId: string };

interface Target {
  id: string;
  spaceId: string;
  spec: CheckSpec;
}

/**
 * Turns what a caller sent into a check: it finds the space, products and source that it names, and
 * fills in from them.
 */
@Injectable()
export class CheckDrafter {
  constructor(
    private readonly checks: CheckStore,
    private readonly spaces: SpaceStore,
    private readonly reach: Reach,
  ) {}

  /** `before` is null for a new check, which then goes in `space`. */
  async draft(
    caller: Scope,
    before: CheckRow | null,
    changes: SpecChanges,
    space?: string,
  ): Promise<Draft> {
    const config = this.reach.configFor(caller);
    const spec = applyChanges(
      before?.spec ?? {
        ...BLANK_SPEC,
        slug: before?.slug ?? '',
        product_ids: before?.productIds ?? [],
      },
      changes,
    );
    const target =
      spec.check_type === 'yaml'
        ? await this.fromYaml(caller, before, spec, changes, space, config)
        : {
            id: before?.id ?? randomUUID(),
            spaceId: before?.spaceId ?? (await this.spaceFor(caller, space)),
            spec,
          };
    await this.fillIn(
      caller,
      target,
      {
        ...changes,
        field_id: changes.field_id === before?.spec?.field_id ? undefined : changes.field_id,
      },
      config,
    );
    const compiled = compileCheck(target.id, target.spec, config);
    if (compiled.spec.slug === RESERVED_SLUG) {
      throw new SpecError('slug', `"${RESERVED_SLUG}" is kept for the routes of products`);
    }
    await this.requireCounterpart(caller, target.spaceId, compiled);
    compiled.spec.slug ||= await this.freeSlug(target.spaceId, compiled);
    return { ...compiled, spaceId: target.spaceId };
  }

  /** By default the caller's only space, or else `default`. */
  async spaceFor(caller: Scope, named: string | undefined): Promise<string> {
    const [only, second] = caller.spaceIds ?? [];
    return (await this.reach.space(caller, named ?? (only && !second ? only : DEFAULT_SPACE))).id;
  }

  /** What the text says of where the check is filed moves to the fields that the API has for it. */
  private async fromYaml(
    caller: Scope,
    before: CheckRow | null,
    spec: CheckSpec,
    changes: SpecChanges,
    space: string | undefined,
    config: Config,
  ): Promise<Target> {
    const { check, text } = readYamlCheck(spec.configuration, config);
    const { filing = {} } = check;
    if (changes.name !== undefined && changes.name !== check.name) {
      throw new SpecError('name', 'a check of the type yaml has its name in configuration.yaml');
    }
    const writtenId = check.id === derivedId(check.name) ? undefined : check.id;
    if (before && writtenId && writtenId !== before.id) {
      throw new SpecError('configuration.yaml', "metadata.id is not this check's");
    }
    const spaceId =
      before && !filing.space ? before.spaceId : await this.spaceFor(caller, filing.space ?? space);
    if (before && spaceId !== before.spaceId) {
      throw new SpecError(
        'configuration.yaml',
        'metadata.space: a check cannot move to another space',
      );
    }

    const products =
      filing.products && (await this.spaces.productsBySlugs(spaceId, filing.products));
    const productIds = filing.products?.map(
      (slug) =>
        this.reach.visibleProduct(
          caller,
          products?.find((product) => product.slug === slug),
          `"${slug}"`,
          'configuration.yaml',
        ).id,
    );
    const namesProducts = changes.product_ids !== undefined || changes.product_id !== undefined;
    return {
      id: before?.id ?? writtenId ?? randomUUID(),
      spaceId,
      spec: {
        ...spec,
        slug: changes.slug ?? filing.slug ?? spec.slug,
        product_ids: productIds && !namesProducts ? [...new Set(productIds)] : spec.product_ids,
        configuration: { yaml: withoutPlacement(text) },
      },
    };
  }

  /**
   * The table, column and source are written into the spec, so that a later change of a product
   * changes no check.
   */
  private async fillIn(
    caller: Scope,
    { spaceId, spec }: Target,
    changes: SpecChanges,
    config: Config,
  ): Promise<void> {
    const inSpace = { spaceIds: [spaceId], sources: caller.sources };
    const stored = await this.spaces.products(spec.product_ids);
    const products = spec.product_ids.map((id) =>
      this.reach.visibleProduct(
        inSpace,
        stored.find((product) => product.id === id),
        `${id} in the check's space`,
        'product_ids',
      ),
    );
    const holder = changes.field_id
      ? await this.withField(inSpace, spaceId, changes.field_id)
      : undefined;
    if (holder && !spec.product_ids.includes(holder.id)) {
      spec.product_ids = [...spec.product_ids, holder.id];
    }
    const type = spec.check_type;
    if (type === 'yaml' || type === 'custom' || type === 'manual') {
      if (spec.connector_id !== null) {
        this.reach.connector(caller, spec.connector_id, 'connector_id');
      }
      return;
    }

    const configuration = (spec.configuration = { ...spec.configuration });
    const column = holder?.fields.find((field) => field.id === changes.field_id)?.name;
    if (
      column &&
      takesKey(type, 'column') &&
      !changes.configuration?.column &&
      !configuration.columns
    ) {
      configuration.column = column;
    }
    // Another field takes the check along to its own table.
    if (holder?.tableName && configuration.table !== undefined && !changes.configuration?.table) {
      configuration.table = holder.tableName;
    }
    if (holder?.source && !changes.connector_id) {
      spec.connector_id = holder.source;
    }
    const home =
      holder ??
      (new Set(products.map(({ source, tableName }) => `${source} ${tableName}`)).size === 1
        ? products[0]
        : undefined);
    if (home?.tableName && takesKey(type, 'table') && configuration.sql_query === undefined) {
      configuration.table ??= home.tableName;
    }

    const names = [...config.sources.keys()];
    const connector =
      spec.connector_id ?? home?.source ?? (names.length === 1 ? names[0] : undefined);
    if (connector === undefined) {
      throw new FieldError(
        400,
        'connector_id',
        `is required; the sources are ${names.join(', ') || 'none'}`,
      );
    }
    spec.connector_id = this.reach.connector(caller, connector, 'connector_id');
    const other = configuration.target_connector_id;
    if (typeof other === 'string') {
      this.reach.connector(caller, other, 'configuration.target_connector_id');
    }
  }

  /**
   * An alert that `only_if` holds back tells the other check's value, so that must be one that the
   * caller may read.
   */
  private async requireCounterpart(
    caller: Scope,
    spaceId: string,
    { check: { alerting, name }, spec }: CompiledCheck,
  ): Promise<void> {
    if (alerting?.mode !== 'only_if' || alerting.check === name) {
      return;
    }
    const others = (await this.checks.findByIdsOrNames([alerting.check])).filter(
      (other) => other.spaceId === spaceId,
    );
    if (others.length === 0 || !others.every((other) => reaches(caller, other))) {
      throw new SpecError(
        spec.check_type === 'yaml' ? 'configuration.yaml' : 'alerts.check',
        `there is no check "${alerting.check}" in the space`,
      );
    }
  }

  private async withField(scope: Scope, spaceId: string, fieldId: string): Promise<ProductRow> {
    const product = await this.spaces.productWithField(spaceId, fieldId);
    return this.reach.visibleProduct(
      scope,
      product,
      `with the field ${fieldId} in the check's space`,
      'field_id',
    );
  }

  private async freeSlug(spaceId: string, { check }: CompiledCheck): Promise<string> {
    const choices = slugChoices(check);
    for (const slug of choices) {
      if (!(await this.checks.findBySlug(spaceId, slug))) {
        return slug;
      }
    }
    return check.id;
  }
}
