export * from './fields.js';
export * from './setting.js';
export * from './value-kinds.js';
