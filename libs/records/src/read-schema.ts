import { basename, extname } from 'node:path';
import type { z } from 'zod';
import { BUILT_IN_RULES, type RecordSchema, type SchemaColumn, type SchemaRule } from '#libs/model';
import { findColumn } from '#libs/sql';
import { messageOf, suggestion } from '#libs/text';
import {
  entryPosition,
  FILE_START,
  isMapping,
  type Mapping,
  type Position,
  type Problem,
  validate,
} from '#libs/yaml-file';
import { parseExpression } from './expression/parse.js';
import { schemaShape, type WrittenSchema } from './schema-shape.js';

const RULE_TYPES = {
  no_duplicate_rows: null,
  no_future_dates: ['date', 'timestamp'],
  no_negative_values: ['integer', 'number'],
};

function columnNamed(written: string, columns: readonly SchemaColumn[]): SchemaColumn {
  const names = columns.map(({ name }) => name);
  const column = columns[names.indexOf(findColumn(written, names) ?? '')];
  if (!column) {
    throw new Error(`the schema has no column "${written}"${suggestion(written, names)}`);
  }
  return column;
}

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
  const named = (written[kind] ?? []).map((one) => columnNamed(one, columns));
  // For duplicates, no columns means the whole record, with its extra columns.
  const chosen = named.length > 0 || !types ? named : columns.filter(suits);
  if (types && (chosen.length === 0 || !chosen.every(suits))) {
    throw new Error(`${kind} needs columns of type ${types.join(' or ')}`);
  }
  return { kind, name: name ?? kind, action, columns: chosen.map((column) => column.name) };
}

/** A schema as it is written, in a file or in code. */
export const recordSchemaShape: z.ZodType<RecordSchema> = schemaShape.transform(
  (written, issues) => {
    const columns = Object.entries(written.columns).map(([name, column]) => ({
      name: name.normalize(),
      ...column,
    }));
    const at = <Part>(path: PropertyKey[], read: () => Part): Part => {
      try {
        return read();
      } catch (error) {
        issues.addIssue({ code: 'custom', path, message: messageOf(error) });
        // With an issue, the outcome is not used.
        return undefined as Part;
      }
    };
    const { alerts, analysis_date_column: date } = written;
    const dateColumn = (name: string): string => {
      const column = columnNamed(name, columns);
      if (!['date', 'timestamp', 'integer', 'number'].includes(column.type)) {
        throw new Error(`"${name}" is ${column.type}, not a date, a timestamp or a number`);
      }
      return column.name;
    };
    const schema: RecordSchema = {
      name: written.name ?? 'records',
      columns,
      isStrict: written.mode === 'strict',
      extraColumns: written.extra_columns ?? (written.mode === 'strict' ? 'reject' : 'keep'),
      uniqueKey: at(['unique_key'], () =>
        written.unique_key.map((name) => columnNamed(name, columns).name),
      ),
      dateColumn: date === undefined ? null : at(['analysis_date_column'], () => dateColumn(date)),
      timezone: written.timezone,
      rules: written.rules.map((rule, index) => at(['rules', index], () => toRule(rule, columns))),
      onViolation: written.on_violation,
      alerts:
        alerts.mode === 'only_if'
          ? {
              mode: alerts.mode,
              when: at(['alerts', 'when'], () => parseExpression(alerts.when, columns)),
            }
          : alerts,
    };
    // Without keys that are undefined, it equals what comes back from a store.
    return JSON.parse(JSON.stringify(schema)) as RecordSchema;
  },
);

export interface SchemaDeclaration {
  name: string;
  file: string;
  position: Position;
  /** Null if it has a mistake. */
  schema: RecordSchema | null;
}

const isSection = (value: unknown): value is Mapping => isMapping(value) && !('query' in value);

/**
 * Whether the whole document is one schema. Other tools' contracts have `columns` too, but as a
 * list.
 */
export const isLoneSchema = (document: unknown): boolean =>
  isMapping(document) && isSection(document.columns) && !('dataset' in document);

/** Whether the document has schemas under the key `schemas`, rather than a check of that name. */
export const hasSchemas = (document: unknown): boolean =>
  isMapping(document) && isSection(document.schemas);

/**
 * The schemas in a file's documents. One that stands alone and has no name is named after the file.
 */
export function readSchemas(
  file: string,
  documents: readonly unknown[],
): { schemas: SchemaDeclaration[]; problems: Problem[] } {
  const problems: Problem[] = [];
  const declare = (name: string, body: unknown, position: Position): SchemaDeclaration => {
    const read = validate(recordSchemaShape, body, file, position);
    problems.push(...read.problems);
    return { name, file, position, schema: read.value ? { ...read.value, name } : null };
  };
  const schemas = documents.filter(isMapping).flatMap((document) => {
    if (isLoneSchema(document)) {
      return declare(
        typeof document.name === 'string' ? document.name : basename(file, extname(file)),
        document,
        FILE_START,
      );
    }
    const section = hasSchemas(document) ? (document.schemas as Mapping) : {};
    return Object.entries(section).map(([name, body]) =>
      declare(name.trim().normalize(), body, entryPosition(section, name)?.key ?? FILE_START),
    );
  });
  return { schemas, problems };
}
