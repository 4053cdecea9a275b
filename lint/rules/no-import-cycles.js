import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { onEveryImport, packageOf, pathInRepository, resolveImport, ROOT } from '../imports.js';

/**
 * Each file's imports. An editor keeps ESLint running, so an entry holds until its file changes.
 */
const cache = new Map();

/** The files of the same app or lib that a file imports. The layers rule covers the others. */
function importsOf(file) {
  const changedAt = statSync(join(ROOT, file), { throwIfNoEntry: false })?.mtimeMs;
  if (changedAt === undefined || !/\.tsx?$/.test(file)) {
    return [];
  }
  if (cache.get(file)?.changedAt !== changedAt) {
    const { importedFiles } = ts.preProcessFile(readFileSync(join(ROOT, file), 'utf8'));
    const imports = importedFiles
      .map(({ fileName }) => resolveImport(file, fileName))
      .filter((target) => target !== null && packageOf(target) === packageOf(file));
    cache.set(file, { changedAt, imports });
  }
  return cache.get(file).imports;
}

/**
 * The shortest chain of imports from one file to another, with both ends. Null if there is none.
 */
function chainBetween(start, end) {
  const chains = new Map([[start, [start]]]);
  // A Map's iterator also visits what is added on the way, which makes this a breadth-first search.
  for (const [file, chain] of chains) {
    if (file === end) {
      return chain;
    }
    for (const next of importsOf(file)) {
      if (!chains.has(next)) {
        chains.set(next, [...chain, next]);
      }
    }
  }
  return null;
}

/**
 * No file imports itself by way of others. Imports of types count too, since they tangle a reader
 * just as much. The usual `import/no-cycle` rule passes over those.
 */
export default {
  meta: { type: 'problem', schema: [] },
  create(context) {
    const file = pathInRepository(context.filename);
    return onEveryImport(({ node, specifier }) => {
      const target = resolveImport(file, specifier);
      if (target === null || packageOf(target) !== packageOf(file)) {
        return;
      }
      const chain = chainBetween(target, file);
      if (chain !== null) {
        context.report({ node, message: `Import cycle: ${[file, ...chain].join(' -> ')}` });
      }
    });
  },
};
