import type { z } from 'zod';
import { BUILT_IN_RULES, type RecordSchema, type SchemaColumn, type SchemaRule } from '#libs/model';
import { messageOf } from '#libs/text';
import { parseExpression } from '../expression/parse.js';
import { columnNamed } from './column-named.js';
import { schemaShape, type WrittenSchema } from './schema-shape.js';

/** The column types that each built-in rule applies to. Null means any type. */
const RULE_TYPES = {
  no_duplicate_rows: null,
  no_future_dates: ['date', 'timestamp'],
  no_negative_values: ['integer', 'number'],
};

function toRule(
  written: WrittenSchema['rules'][number],
  columns: readonly SchemaColumn[],
): SchemaRule {
  const { name, must = '', on_violation: action } = written;
  const kind = BUILT_IN_RULES.find((known) => written[known]);
  if (!kind) {
    return { kind: 'must', name: name ?? must, action, expression: parseExpression(must, columns) };
  }

  const types = RULE_TYPES[kind];
  const suits = ({ type }: SchemaColumn): boolean => types?.includes(type) ?? true;
  const named = (written[kind] ?? []).map((columnName) => columnNamed(columnName, columns));
  // For duplicates the list stays empty, which means the whole record with its extra columns.
  const chosen = named.length > 0 || !types ? named : columns.filter(suits);
  if (types && (chosen.length === 0 || !chosen.every(suits))) {
    throw new Error(`${kind} needs columns of type ${types.join(' or ')}`);
  }
  return { kind, name: name ?? kind, action, columns: chosen.map((column) => column.name) };
}

function dateColumnNamed(name: string, columns: readonly SchemaColumn[]): string {
  const column = columnNamed(name, columns);
  if (!['date', 'timestamp', 'integer', 'number'].includes(column.type)) {
    throw new Error(`"${name}" is ${column.type}, not a date, a timestamp or a number`);
  }
  return column.name;
}

/** Resolves the keys that refer to columns, and reports each mistake at its key. */
function toRecordSchema(written: WrittenSchema, issues: z.RefinementCtx): RecordSchema {
  const readKey = <Value>(path: PropertyKey[], read: () => Value): Value => {
    try {
      return read();
    } catch (error) {
      issues.addIssue({ code: 'custom', path, message: messageOf(error) });
      // Zod discards the result once there is an issue.
      return undefined as Value;
    }
  };

  const columns = Object.entries(written.columns).map(([name, column]) => ({
    name: name.normalize(),
    ...column,
  }));
  const { alerts, analysis_date_column: date } = written;
  const isStrict = written.mode === 'strict';
  const schema: RecordSchema = {
    name: written.name ?? 'records',
    columns,
    isStrict,
    extraColumns: written.extra_columns ?? (isStrict ? 'reject' : 'keep'),
    uniqueKey: readKey(['unique_key'], () =>
      written.unique_key.map((name) => columnNamed(name, columns).name),
    ),
    dateColumn:
      date === undefined
        ? null
        : readKey(['analysis_date_column'], () => dateColumnNamed(date, columns)),
    timezone: written.timezone,
    rules: written.rules.map((rule, index) =>
      readKey(['rules', index], () => toRule(rule, columns)),
    ),
    onViolation: written.on_violation,
    alerts:
      alerts.mode === 'only_if'
        ? {
            mode: alerts.mode,
            when: readKey(['alerts', 'when'], () => parseExpression(alerts.when, columns)),
          }
        : alerts,
  };

  // The round trip drops undefined keys, so that the schema equals its stored copy.
  return JSON.parse(JSON.stringify(schema)) as RecordSchema;
}

/** Validates a schema as it is written in a file or in code, and gives the RecordSchema. */
export const recordSchemaShape: z.ZodType<RecordSchema> = schemaShape.transform(toRecordSchema);
