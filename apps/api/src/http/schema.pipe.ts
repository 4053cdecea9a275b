import type { ArgumentMetadata, PipeTransform } from '@nestjs/common';
import { z } from 'zod';
import { explainIssues, formatPath } from '#libs/yaml-file';
import { FieldError } from './errors.js';

const MAX_REPORTED = 10;

/**
 * Validates each parameter against its `schema`. The errors are worded like those of check files.
 */
export class SchemaPipe implements PipeTransform {
  transform(value: unknown, { schema, data, type }: ArgumentMetadata): unknown {
    if (!(schema instanceof z.ZodType)) {
      return value;
    }
    const parsed = schema.safeParse(value);
    if (parsed.success) {
      return parsed.data;
    }

    const [first, ...others] = explainIssues(parsed.error.issues.slice(0, MAX_REPORTED), value)
      .slice(0, MAX_REPORTED)
      .map(({ path, message }) => ({ field: formatPath(path) || (data ?? type), message }));
    const rest = others.map(({ field, message }) => `; ${field}: ${message}`).join('');
    throw new FieldError(400, first?.field ?? type, `${first?.message}${rest}`);
  }
}
