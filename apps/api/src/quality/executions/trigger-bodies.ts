import { z } from 'zod';
import { asType, variableNamesOf } from '#libs/model';
import { withoutNulls } from '#libs/quality';
import { parseExact } from '#libs/results';
import { PARTITION_VARIABLES, type Variables } from '#libs/sql';
import type { CheckRow } from '#libs/store';
import { messageOf, suggestion } from '#libs/text';
import { mapping } from '#libs/yaml-file';
import { FieldError } from '../../http/errors.js';
import { dateOrTime, optionalBody } from '../../http/fields.js';
import { variablesSchema } from '../../runs/run.schemas.js';

const exactNumber = z
  .union([z.number(), z.string().max(200)], { error: 'expected a number' })
  .refine((given) => Number.isFinite(parseExact(String(given))?.toNumber()), {
    error: 'expected a finite number',
  })
  .describe('A number or, to keep more digits than a double has, its text.');

const commonShape = {
  parameters: z.preprocess(withoutNulls, variablesSchema).default({}),
  ds: dateOrTime
    .optional()
    .describe('For a partitioned check. By default, the last complete partition.'),
};

export const runBodySchema = optionalBody(
  mapping({ ...commonShape, manual_value: exactNumber.optional() }),
);
export const pushSchema = optionalBody(
  mapping({
    ...commonShape,
    status: z.enum(['pass', 'warning', 'fail', 'error']).optional(),
    actual_value: exactNumber.optional(),
    execution_message: z.string().trim().max(2000).optional(),
  }),
);
export type RunBody = z.infer<typeof runBodySchema>;
export type PushBody = z.infer<typeof pushSchema>;

/**
 * Throws unless the check can take these parameters and this partition. An unknown parameter is
 * refused, since the check would otherwise silently run with its default.
 */
export function validateTrigger(
  { name, archivedAt, definition: check }: CheckRow,
  given: Variables,
  ds: string | undefined,
): void {
  if (archivedAt) {
    throw new FieldError(409, 'id', `"${name}" is archived`);
  }
  if (ds !== undefined && !check.partitioning) {
    throw new FieldError(400, 'ds', `"${name}" has no partitions`);
  }

  const used = variableNamesOf(check).filter((variable) => !PARTITION_VARIABLES.includes(variable));
  const known = [...new Set([...Object.keys(check.parameters), ...used])];
  const declared = new Map(Object.entries(check.parameters));
  for (const [key, value] of Object.entries(given)) {
    if (!known.includes(key)) {
      throw new FieldError(
        400,
        `parameters.${key}`,
        `the check has no such parameter${suggestion(key, known)}`,
      );
    }
    try {
      asType(declared.get(key)?.type ?? 'string', value);
    } catch (error) {
      throw new FieldError(400, `parameters.${key}`, messageOf(error));
    }
  }

  const missing = used.find(
    (key) => !Object.hasOwn(given, key) && (declared.get(key)?.default ?? null) === null,
  );
  if (missing !== undefined) {
    throw new FieldError(400, `parameters.${missing}`, 'is required');
  }
}
