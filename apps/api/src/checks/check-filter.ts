import { z } from 'zod';
import { CHECK_TYPES } from '#libs/quality';
import { type AccessScope, type CheckFilter, LATEST_STATUSES } from '#libs/store';
import { id, shortText, spaceShape } from '../http/fields.js';

export const checkFilterShape = {
  ...spaceShape,
  search: shortText(200).optional().describe("Words that the check's name or table must hold."),
  status: z
    .string()
    .transform((list) => list.split(','))
    .pipe(z.array(z.enum(LATEST_STATUSES)))
    .optional()
    .describe(`The latest result's, or several with commas: ${LATEST_STATUSES.join(', ')}.`),
  tag: shortText(500).optional(),
  owner: shortText(500).optional(),
  product_id: id.optional(),
  connector_id: shortText(200).optional(),
  data_source_id: shortText(1000).optional(),
  check_type: z.enum(CHECK_TYPES).optional(),
};

/** Filters alerts and executions by their check. It lacks `status`, since they have their own. */
export const relatedCheckFilterShape = z
  .object(checkFilterShape)
  .omit({ status: true, check_type: true }).shape;

export type CheckFilterQuery = z.infer<z.ZodObject<typeof checkFilterShape>>;

/** Translates query parameters into the store's filter. */
export function checkFilterOf(scope: AccessScope, query: CheckFilterQuery): CheckFilter {
  const { search, status, tag, owner, product_id, connector_id, data_source_id, check_type } =
    query;
  return {
    scope,
    search,
    latestStatuses: status,
    tag,
    owner,
    productId: product_id,
    source: connector_id,
    dataset: data_source_id,
    checkType: check_type,
  };
}
