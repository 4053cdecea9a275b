import { existsSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';

export const ROOT = dirname(import.meta.dirname);

/** A file's path from the repository's root, with `/` on every system. */
export function pathInRepository(file) {
  return relative(ROOT, file).replaceAll(sep, '/');
}

/** The app or lib that a path belongs to, such as `libs/engine`. */
export function packageOf(path) {
  return path.split('/').slice(0, 2).join('/');
}

/** The source file that an import names, from the repository's root. Null for a dependency. */
export function resolveImport(importer, specifier) {
  if (specifier.startsWith('#libs/')) {
    return `${specifier.slice(1)}/src/index.ts`;
  }
  if (!specifier.startsWith('.')) {
    return null;
  }
  const target = join(ROOT, dirname(importer), specifier).replace(/\.js$/, '');
  const endings = ['.ts', '.tsx', '/index.ts', '/index.tsx'];
  const ending = endings.find((candidate) => existsSync(target + candidate)) ?? '';
  return pathInRepository(target + ending);
}

/** ESLint visitors that call `visit` with each import, export from a module, and `import()`. */
export function onEveryImport(visit) {
  const onNode = (node) => {
    if (typeof node.source?.value !== 'string') {
      return;
    }
    const isTypeOnly =
      node.type === 'TSImportType' || node.importKind === 'type' || node.exportKind === 'type';
    visit({ node: node.source, specifier: node.source.value, isTypeOnly });
  };
  return {
    ImportDeclaration: onNode,
    ImportExpression: onNode,
    ExportAllDeclaration: onNode,
    ExportNamedDeclaration: onNode,
    TSImportType: onNode,
  };
}
