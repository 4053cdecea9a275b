// The package's `assay/records`.
export { LongNumber, type Fields, parseJson, stringifyJson } from './json.js';
export type { RecordRule } from './rules.js';
export type { Action, ColumnType, RecordSchema, SchemaColumn, Violation } from '#libs/model';
export * from './sift.js';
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
export { fieldTestsOf } from './field-tests.js';
export { exactNumber, isFields, parseJsonRoughly, setField } from './json.js';
export {
  hasSchemas,
  isLoneSchema,
  readSchemas,
  recordSchemaShape,
  type SchemaDeclaration,
} from './read-schema.js';
export { uniqueKeyOf } from './rules.js';
export { timeFormat } from './schema-shape.js';
export { EPOCH_UNITS, isoText, timeReader, type TimeReader } from './times.js';
export { type Checked, Validator } from './validator.js';
