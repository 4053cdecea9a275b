import { randomUUID } from 'node:crypto';
import { Body, Controller, Get, Param, Patch, Post, Query } from '@nestjs/common';
import { z } from 'zod';
import { parseQualifiedName } from '#libs/sql';
import { type ProductField, type ProductRow, SpaceStore } from '#libs/store';
import { Clock } from '#libs/time';
import { mapping } from '#libs/yaml-file';
import { type Caller, CurrentCaller, Needs } from '../access/caller.js';
import { ScopedLookup } from '../access/scoped-lookup.js';
import { Documented } from '../http/documented.js';
import { FieldError } from '../http/errors.js';
import { id, instant, optionalBody, spaceShape } from '../http/fields.js';
import { listing, type Listing, listingSchema, pagingShape } from '../http/listing.js';
import { namingShape, slugFor } from './naming.js';

function isTableName(name: string): boolean {
  const parts = parseQualifiedName(name);
  return parts !== null && parts.length <= 3;
}

/** A field may be written as its name alone. */
const fieldSchema = z.preprocess(
  (written) => (typeof written === 'string' ? { name: written } : written),
  mapping({
    id: id.optional(),
    name: z.string().min(1).max(200),
    description: z.string().max(2000).nullish(),
  }),
);

const contentShape = {
  connector_id: z
    .string()
    .max(200)
    .nullish()
    .describe('With table, what its new checks are on unless they say otherwise.'),
  table: z
    .string()
    .max(500)
    .refine(isTableName, { error: 'expected [catalog.][schema.]table' })
    .nullish(),
  fields: z
    .array(fieldSchema)
    .max(2000)
    .optional()
    .describe('Its columns. One that keeps its name keeps its id.'),
};
const createSchema = optionalBody(mapping({ ...spaceShape, ...namingShape, ...contentShape }));
const changeSchema = mapping({
  name: namingShape.name.optional(),
  description: namingShape.description,
  ...contentShape,
});
const listQuery = mapping({ ...spaceShape, ...pagingShape });

const productSchema = z
  .object({
    id,
    space_id: id,
    slug: z.string(),
    name: z.string(),
    description: z.string().nullable(),
    connector_id: z.string().nullable(),
    table: z.string().nullable(),
    fields: z.array(z.object({ id, name: z.string(), description: z.string().nullable() })),
    created_at: instant,
  })
  .meta({ id: 'Product' });
export type ProductView = z.infer<typeof productSchema>;

function productView({
  spaceId,
  source,
  tableName,
  createdAt,
  ...product
}: ProductRow): ProductView {
  return {
    ...product,
    space_id: spaceId,
    connector_id: source,
    table: tableName,
    created_at: createdAt.toISOString(),
  };
}

function fieldsOf(
  written: z.infer<typeof fieldSchema>[],
  before: readonly ProductField[],
): ProductField[] {
  if (new Set(written.map(({ name }) => name)).size < written.length) {
    throw new FieldError(400, 'fields', 'two have the same name');
  }
  const ids = new Map(before.map((known) => [known.name, known.id]));
  return written.map(({ name, description = null }) => ({
    id: ids.get(name) ?? randomUUID(),
    name,
    description,
  }));
}

function applyChange(product: ProductRow, change: z.infer<typeof changeSchema>): ProductRow {
  const {
    name = product.name,
    description = product.description,
    connector_id = product.source,
    table = product.tableName,
  } = change;
  const fields = change.fields ? fieldsOf(change.fields, product.fields) : product.fields;
  return { ...product, name, description, source: connector_id, tableName: table, fields };
}

@Controller('products')
export class ProductsController {
  constructor(
    private readonly spaces: SpaceStore,
    private readonly lookup: ScopedLookup,
    private readonly clock: Clock,
  ) {}

  @Post()
  @Needs('editor')
  @Documented('Makes a data product.', productSchema, 201)
  async create(
    @CurrentCaller() caller: Caller,
    @Body({ schema: createSchema }) body: z.infer<typeof createSchema>,
  ): Promise<ProductView> {
    const spaceId = await this.lookup.spaceIdOrDefault(caller, body.space_id);
    if (typeof body.connector_id === 'string') {
      this.lookup.connector(caller, body.connector_id, 'connector_id');
    }

    const blank: ProductRow = {
      id: randomUUID(),
      spaceId,
      slug: slugFor(body),
      name: '',
      description: null,
      source: null,
      tableName: null,
      fields: [],
      createdAt: this.clock.now(),
    };
    const product = applyChange(blank, body);
    if (!(await this.spaces.addProduct(product))) {
      throw new FieldError(
        409,
        'slug',
        `another product in the space has the slug "${product.slug}"`,
      );
    }
    return productView(product);
  }

  @Get()
  @Needs('viewer')
  @Documented('Data products, by name.', listingSchema(productSchema))
  async list(
    @CurrentCaller() caller: Caller,
    @Query({ schema: listQuery }) query: z.infer<typeof listQuery>,
  ): Promise<Listing<ProductView>> {
    const scope = await this.lookup.scope(caller, query.space_id);
    return listing(await this.spaces.listProducts(scope, query), query, productView);
  }

  @Get(':id')
  @Needs('viewer')
  @Documented('One data product.', productSchema)
  async one(
    @CurrentCaller() caller: Caller,
    @Param('id', { schema: id }) productId: string,
  ): Promise<ProductView> {
    return productView(await this.lookup.product(caller, productId));
  }

  @Patch(':id')
  @Needs('editor')
  @Documented('Changes a data product. Its checks stay as they are.', productSchema)
  async change(
    @CurrentCaller() caller: Caller,
    @Param('id', { schema: id }) productId: string,
    @Body({ schema: changeSchema }) body: z.infer<typeof changeSchema>,
  ): Promise<ProductView> {
    await this.lookup.product(caller, productId);
    if (typeof body.connector_id === 'string') {
      this.lookup.connector(caller, body.connector_id, 'connector_id');
    }
    return productView(
      await this.spaces.changeProduct(productId, (product) => applyChange(product, body)),
    );
  }
}
