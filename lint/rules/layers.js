import { onEveryImport, packageOf, pathInRepository, resolveImport } from '../imports.js';
import { LIB_IMPORTS, TYPE_IMPORTS } from '../layers.js';

/** `assay serve` boots the other apps, so it alone may import them. */
const BOOTS_APPS = 'apps/cli/src/serve/';

function layerFault(lib, imported, isTypeOnly) {
  const libs = Object.keys(LIB_IMPORTS);
  if (!libs.includes(lib)) {
    return `libs/${lib} needs an entry in lint/layers.js.`;
  }
  if (TYPE_IMPORTS[lib]?.includes(imported)) {
    return isTypeOnly ? null : `libs/${lib} may import only types from libs/${imported}.`;
  }
  if (libs.indexOf(imported) >= libs.indexOf(lib)) {
    return `libs/${lib} may not import libs/${imported}, which is not in a lower layer.`;
  }
  if (!LIB_IMPORTS[lib].includes(imported)) {
    return `libs/${lib} may not import libs/${imported}; see lint/layers.js.`;
  }
  return null;
}

function importFault(file, specifier, isTypeOnly) {
  const target = resolveImport(file, specifier);
  if (target === null) {
    return null;
  }
  const from = packageOf(file);
  const to = packageOf(target);
  if (specifier.startsWith('#libs/')) {
    if (specifier !== `#${to}`) {
      return `A lib has one entry point: import #${to}.`;
    }
    const isInLib = from.startsWith('libs/');
    return isInLib
      ? layerFault(from.slice('libs/'.length), to.slice('libs/'.length), isTypeOnly)
      : null;
  }
  if (to === from || (to.startsWith('apps/') && file.startsWith(BOOTS_APPS))) {
    return null;
  }
  return to.startsWith('libs/') ? `Import it as #${to}.` : `${from} may not import ${to}.`;
}

/** Libs import only the libs that `lint/layers.js` gives them, and all go through `#libs/`. */
export default {
  meta: { type: 'problem', schema: [] },
  create(context) {
    const file = pathInRepository(context.filename);
    return onEveryImport(({ node, specifier, isTypeOnly }) => {
      const message = importFault(file, specifier, isTypeOnly);
      if (message !== null) {
        context.report({ node, message });
      }
    });
  },
};
