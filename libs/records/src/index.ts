// Validates, casts and deduplicates records against a schema, in memory. This file is the package's
// `assay/records`, so its names are public. Start at sift.ts, then sifter.ts and validator.ts. This
// lib knows nothing of warehouses, the store or the bus.
export { LongNumber, type Fields, parseJson, stringifyJson } from './json.js';
export type { RecordRule } from './rules.js';
export type { Action, ColumnType, RecordSchema, SchemaColumn, Violation } from '#libs/model';
export { defineSchema, loadSchema } from './schema/load-schema.js';
export { type BatchRule, sift, type SiftOptions, type SiftResult } from './sift.js';
export type { Assessment } from './assessment.js';
export {
  type AlertMode,
  type Counters,
  DataQualityError,
  type Finding,
  type Sifted,
  Sifter,
  type SifterOptions,
} from './sifter.js';

// For check files and streams.
export { fieldTestsOf } from './schema/field-tests.js';
export { exactNumber, isFields, parseJsonRoughly, setField } from './json.js';
export {
  hasSchemas,
  isLoneSchema,
  readSchemas,
  type SchemaDeclaration,
} from './schema/read-schemas.js';
export { recordSchemaShape } from './schema/record-schema.js';
export { uniqueKeyOf } from './rules.js';
export { timeFormat } from './schema/column-shape.js';
export { EPOCH_UNITS, isoText, timeReader, type TimeReader } from './times.js';
export { type Checked, Validator } from './validator.js';
