export * from './decode.js';
export { BoundedRegex } from './regex/bounded-regex.js';
export * from './suggest.js';
export * from './wording.js';
