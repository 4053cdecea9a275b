import { z } from 'zod';
import { asType, type Parameter } from '#libs/model';
import { PARTITION_VARIABLES } from '#libs/sql';
import { isMapping, mapping, readWith, text } from '#libs/yaml-file';

const scalar = z.union([z.string(), z.number(), z.boolean()], {
  error: 'expected text, a number or a boolean',
});

function typeOfDefault(value: unknown): Parameter['type'] {
  const type = typeof value;
  return type === 'number' || type === 'boolean' ? type : 'string';
}

function isUsableName(name: string): boolean {
  return /^[A-Za-z_]\w*$/.test(name) && !PARTITION_VARIABLES.includes(name);
}

const parameter = z
  .preprocess(
    (value) => (isMapping(value) ? value : { default: value }),
    mapping({
      type: z.enum(['string', 'number', 'date', 'boolean']).optional(),
      default: scalar.optional(),
      description: text.optional(),
    }),
  )
  .transform(
    readWith((written): Parameter => {
      const type = written.type ?? typeOfDefault(written.default);
      return {
        type,
        default: written.default === undefined ? null : asType(type, written.default),
        description: written.description ?? null,
      };
    }),
  )
  .meta({ orScalar: true });

/** Reads `parameters`: for each variable, its default alone or a mapping. */
export const parametersSchema: z.ZodType<Record<string, Parameter>> = z
  .record(z.string(), parameter)
  .superRefine((declared, context) => {
    for (const name of Object.keys(declared).filter((key) => !isUsableName(key))) {
      context.addIssue({
        code: 'custom',
        path: [name],
        message: 'a name has letters, digits and _, and is not ds or next_ds',
      });
    }
  });
