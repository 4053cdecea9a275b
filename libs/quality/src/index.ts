export { type CompiledCheck, compileCheck, readYamlCheck } from './compile.js';
export { checkTypeOf } from './check-type-of.js';
export * from './spec.js';
export { SpecError } from './spec-error.js';
export { applyChanges } from './changes.js';
export { takesKey } from './translate.js';
export { toYaml, withPlacement, withoutPlacement } from './yaml.js';
