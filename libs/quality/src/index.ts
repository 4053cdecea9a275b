// The Quality API's check types, such as null_check, translated to the body of a check file and
// then read like one. Start with compile.ts. This lib knows nothing of HTTP, of callers or of the
// store.
export { type CompiledCheck, compileCheck, readYamlCheck } from './compile.js';
export { checkTypeOf } from './check-type-of.js';
export * from './spec.js';
export { SpecError } from './spec-error.js';
export { applyChanges } from './changes.js';
export { takesKey } from './translate.js';
export { toYaml, withPlacement, withoutPlacement } from './yaml.js';
