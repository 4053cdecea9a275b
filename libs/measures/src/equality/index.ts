export * from './comparable.js';
export { type Comparable, shownText, type Side } from './side.js';
