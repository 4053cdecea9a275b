export * from './comparable.js';
export { type Comparable, finished, shownText, type Side } from './side.js';
