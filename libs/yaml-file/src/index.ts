// Reads YAML files into plain values that remember their positions, and reports syntax and schema
// problems in users' words. Start with read.ts, then parse.ts and validate.ts. It knows no file's
// schema: callers pass that in.

export type { Repeat } from './converter.js';
export * from './issues.js';
export * from './parse.js';
export * from './positions.js';
export * from './problem.js';
export * from './read.js';
export * from './schema.js';
export * from './validate.js';
