import { randomUUID } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { Config } from '#libs/config';
import { type Check, derivedId } from '#libs/model';
import {
  applyChanges,
  BLANK_SPEC,
  type CheckSpec,
  compileCheck,
  type CompiledCheck,
  readYamlCheck,
  type SpecChanges,
  SpecError,
  withoutPlacement,
} from '#libs/quality';
import {
  type AccessScope,
  type CheckRow,
  CheckStore,
  reaches,
  RESERVED_SLUG,
  slugChoices,
  SpaceStore,
} from '#libs/store';
import { ScopedLookup } from '../../access/scoped-lookup.js';
import { SpecDefaults } from './spec-defaults.js';

/** A check that is ready to be saved, proposed or backtested. */
export type Draft = CompiledCheck & { spaceId: string };

/** A check's spec, with the id and the space that it will be saved under. */
interface PlacedSpec {
  id: string;
  spaceId: string;
  spec: CheckSpec;
}

/**
 * The spec that changes apply to. A check from a file has none, but keeps its slug and products.
 */
function baseSpecOf(before: CheckRow | null): CheckSpec {
  return (
    before?.spec ?? {
      ...BLANK_SPEC,
      slug: before?.slug ?? '',
      product_ids: before?.productIds ?? [],
    }
  );
}

/**
 * The id in a check's YAML, if it has one. It must not contradict the check that is being changed.
 */
function writtenIdOf(check: Check, before: CheckRow | null): string | undefined {
  if (check.id === derivedId(check.name)) {
    return undefined;
  }
  if (before && check.id !== before.id) {
    throw new SpecError('configuration.yaml', "metadata.id is not this check's");
  }
  return check.id;
}

/**
 * Turns what a caller sent into a compiled check, without saving it. It resolves the space,
 * products and source that the request names, within the caller's scope.
 */
@Injectable()
export class DraftBuilder {
  constructor(
    private readonly checks: CheckStore,
    private readonly spaces: SpaceStore,
    private readonly defaults: SpecDefaults,
    private readonly lookup: ScopedLookup,
  ) {}

  /** `before` is null for a new check, which then goes in `space`. */
  async build(
    caller: AccessScope,
    before: CheckRow | null,
    changes: SpecChanges,
    space?: string,
  ): Promise<Draft> {
    const config = this.lookup.configFor(caller);
    const changed = applyChanges(baseSpecOf(before), changes);
    const { id, spaceId, spec } =
      changed.check_type === 'yaml'
        ? await this.placeFromYaml(caller, before, changed, changes, space, config)
        : await this.place(caller, before, changed, space);

    // A client may send back the field that the check has already, and that must not move the
    // check.
    const newFieldId = changes.field_id === before?.spec?.field_id ? undefined : changes.field_id;
    await this.defaults.fillIn(caller, spaceId, spec, { ...changes, field_id: newFieldId }, config);

    const compiled = compileCheck(id, spec, config);
    if (compiled.spec.slug === RESERVED_SLUG) {
      throw new SpecError('slug', `"${RESERVED_SLUG}" is kept for the routes of products`);
    }
    await this.validateOnlyIf(caller, spaceId, compiled);
    compiled.spec.slug ||= await this.freeSlug(spaceId, compiled);
    return { ...compiled, spaceId };
  }

  private async place(
    caller: AccessScope,
    before: CheckRow | null,
    spec: CheckSpec,
    space: string | undefined,
  ): Promise<PlacedSpec> {
    if (before) {
      return { id: before.id, spaceId: before.spaceId, spec };
    }
    return { id: randomUUID(), spaceId: await this.lookup.spaceIdOrDefault(caller, space), spec };
  }

  /** Moves the id, space, slug and products out of the YAML text, into the API's own fields. */
  private async placeFromYaml(
    caller: AccessScope,
    before: CheckRow | null,
    spec: CheckSpec,
    changes: SpecChanges,
    space: string | undefined,
    config: Config,
  ): Promise<PlacedSpec> {
    const { check, text } = readYamlCheck(spec.configuration, config);
    // `filing` is the stored key of a check's placement.
    const placement = check.filing ?? {};
    if (changes.name !== undefined && changes.name !== check.name) {
      throw new SpecError('name', 'a check of the type yaml has its name in configuration.yaml');
    }
    const writtenId = writtenIdOf(check, before);

    const spaceId =
      before && !placement.space
        ? before.spaceId
        : await this.lookup.spaceIdOrDefault(caller, placement.space ?? space);
    if (before && spaceId !== before.spaceId) {
      throw new SpecError(
        'configuration.yaml',
        'metadata.space: a check cannot move to another space',
      );
    }

    const writtenProductIds = placement.products
      ? await this.productIdsOf(caller, spaceId, placement.products)
      : undefined;
    const requestNamesProducts =
      changes.product_ids !== undefined || changes.product_id !== undefined;
    return {
      id: before?.id ?? writtenId ?? randomUUID(),
      spaceId,
      spec: {
        ...spec,
        slug: changes.slug ?? placement.slug ?? spec.slug,
        product_ids:
          writtenProductIds && !requestNamesProducts ? writtenProductIds : spec.product_ids,
        configuration: { yaml: withoutPlacement(text) },
      },
    };
  }

  private async productIdsOf(
    caller: AccessScope,
    spaceId: string,
    slugs: string[],
  ): Promise<string[]> {
    const products = await this.spaces.productsBySlugs(spaceId, slugs);
    const ids = slugs.map((slug) => {
      const product = products.find((candidate) => candidate.slug === slug);
      return this.lookup.visibleProduct(caller, product, `"${slug}"`, 'configuration.yaml').id;
    });
    return [...new Set(ids)];
  }

  /**
   * An alert that `only_if` holds back reveals the other check's value, so the caller must be
   * allowed to read that check.
   */
  private async validateOnlyIf(
    caller: AccessScope,
    spaceId: string,
    { check: { alerting, name }, spec }: CompiledCheck,
  ): Promise<void> {
    if (alerting?.mode !== 'only_if' || alerting.check === name) {
      return;
    }

    const named = await this.checks.findByIdsOrNames([alerting.check]);
    const inSpace = named.filter((other) => other.spaceId === spaceId);
    if (inSpace.length === 0 || !inSpace.every((other) => reaches(caller, other))) {
      throw new SpecError(
        spec.check_type === 'yaml' ? 'configuration.yaml' : 'alerts.check',
        `there is no check "${alerting.check}" in the space`,
      );
    }
  }

  private async freeSlug(spaceId: string, { check }: CompiledCheck): Promise<string> {
    for (const slug of slugChoices(check)) {
      if (!(await this.checks.findBySlug(spaceId, slug))) {
        return slug;
      }
    }
    return check.id;
  }
}
