import { Injectable } from '@nestjs/common';
import type { Config } from '#libs/config';
import { type CheckSpec, type SpecChanges, takesKey } from '#libs/quality';
import { type AccessScope, type ProductRow, SpaceStore } from '#libs/store';
import { ScopedLookup } from '../../access/scoped-lookup.js';
import { FieldError } from '../../http/errors.js';

/** The check types that read a table, and so take defaults from a product. */
type TableCheckType = Exclude<CheckSpec['check_type'], 'yaml' | 'custom' | 'manual'>;

/** The first product, provided that all of them are on the same table of the same source. */
function productOfSharedTable(products: readonly ProductRow[]): ProductRow | undefined {
  const tables = new Set(products.map(({ source, tableName }) => `${source} ${tableName}`));
  return tables.size === 1 ? products[0] : undefined;
}

/**
 * Points the check at the newly chosen field of `product`, except where the request says otherwise.
 */
function moveToField(
  spec: CheckSpec,
  product: ProductRow,
  changes: SpecChanges,
  type: TableCheckType,
): void {
  const { configuration } = spec;
  const column = product.fields.find((field) => field.id === changes.field_id)?.name;
  const namesColumn = Boolean(changes.configuration?.column || configuration.columns);
  if (column && takesKey(type, 'column') && !namesColumn) {
    configuration.column = column;
  }
  if (product.tableName && configuration.table !== undefined && !changes.configuration?.table) {
    configuration.table = product.tableName;
  }
  if (product.source && !changes.connector_id) {
    spec.connector_id = product.source;
  }
}

function onlySourceOf(config: Config): string {
  const names = [...config.sources.keys()];
  const [name] = names;
  if (name === undefined || names.length > 1) {
    throw new FieldError(
      400,
      'connector_id',
      `is required; the sources are ${names.join(', ') || 'none'}`,
    );
  }
  return name;
}

/**
 * Fills in a check's table, column and source from its products. They are written into the spec,
 * so that a later change to a product changes no check.
 */
@Injectable()
export class SpecDefaults {
  constructor(
    private readonly spaces: SpaceStore,
    private readonly lookup: ScopedLookup,
  ) {}

  /** Changes `spec` in place. It throws if a product or source is outside the caller's scope. */
  async fillIn(
    caller: AccessScope,
    spaceId: string,
    spec: CheckSpec,
    changes: SpecChanges,
    config: Config,
  ): Promise<void> {
    const inSpace = { spaceIds: [spaceId], sources: caller.sources };
    const products = await this.productsOf(inSpace, spec.product_ids);
    const fieldProduct = changes.field_id
      ? await this.productWithField(inSpace, spaceId, changes.field_id)
      : undefined;
    if (fieldProduct && !spec.product_ids.includes(fieldProduct.id)) {
      spec.product_ids = [...spec.product_ids, fieldProduct.id];
    }

    const type = spec.check_type;
    if (type === 'yaml' || type === 'custom' || type === 'manual') {
      if (spec.connector_id !== null) {
        this.lookup.connector(caller, spec.connector_id, 'connector_id');
      }
      return;
    }

    // The configuration is copied, since the stored spec may share it.
    const configuration = { ...spec.configuration };
    spec.configuration = configuration;
    if (fieldProduct) {
      moveToField(spec, fieldProduct, changes, type);
    }
    const product = fieldProduct ?? productOfSharedTable(products);
    if (product?.tableName && takesKey(type, 'table') && configuration.sql_query === undefined) {
      configuration.table ??= product.tableName;
    }
    this.fillInSource(caller, spec, product, config);
  }

  private fillInSource(
    caller: AccessScope,
    spec: CheckSpec,
    product: ProductRow | undefined,
    config: Config,
  ): void {
    const source = spec.connector_id ?? product?.source ?? onlySourceOf(config);
    spec.connector_id = this.lookup.connector(caller, source, 'connector_id');

    const target = spec.configuration.target_connector_id;
    if (typeof target === 'string') {
      this.lookup.connector(caller, target, 'configuration.target_connector_id');
    }
  }

  private async productsOf(scope: AccessScope, ids: string[]): Promise<ProductRow[]> {
    const stored = await this.spaces.products(ids);
    return ids.map((id) => {
      const product = stored.find((candidate) => candidate.id === id);
      return this.lookup.visibleProduct(
        scope,
        product,
        `${id} in the check's space`,
        'product_ids',
      );
    });
  }

  private async productWithField(
    scope: AccessScope,
    spaceId: string,
    fieldId: string,
  ): Promise<ProductRow> {
    const product = await this.spaces.productWithField(spaceId, fieldId);
    const name = `with the field ${fieldId} in the check's space`;
    return this.lookup.visibleProduct(scope, product, name, 'field_id');
  }
}
