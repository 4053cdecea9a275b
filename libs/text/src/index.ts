// Helpers for text: wording for messages, "did you mean" suggestions, decoding of files, and
// regexes that cannot hang. Start with wording.ts, or with regex/bounded-regex.ts. It imports no
// other lib, and knows nothing of checks.

export * from './decode.js';
export { BoundedRegex } from './regex/bounded-regex.js';
export * from './suggest.js';
export * from './wording.js';
