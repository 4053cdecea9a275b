// The building blocks of configuration: Zod schemas for common values, and `Setting`, which keeps a
// secret out of logs. Start with setting.ts. It knows no particular source, channel or key of
// assay.yml.

export * from './fields.js';
export * from './setting.js';
export * from './value-kinds.js';
