import { globSync } from 'tinyglobby';
import { pathInRepository, ROOT } from '../imports.js';

/** The file that makes a folder a warehouse or a channel, and the files that may list those. */
const SEAMS = [
  {
    marker: 'libs/sources/src/*/kind.ts',
    lists: ['libs/sources/src/kinds.ts', 'libs/sources/src/in-memory.ts'],
    advice: 'Ask its SourceKind or its Dialect instead.',
  },
  {
    marker: 'libs/channels/src/*/channel.ts',
    lists: ['libs/channels/src/channels.ts'],
    advice: 'Make it a property of the Channel instead.',
  },
];

const VENDORS = SEAMS.flatMap(({ marker, lists, advice }) => {
  const folders = globSync(marker, { cwd: ROOT }).map((file) =>
    file.slice(0, file.lastIndexOf('/') + 1),
  );
  // One warehouse may be built on another's driver, so each folder may name the others of its seam.
  const allowedIn = [...folders, ...lists];
  return folders.map((folder) => ({ name: folder.split('/').at(-2), allowedIn, advice }));
});

/** The words of a name or a text, and each pair of them joined, so that `isDuckDb` has `duckdb`. */
function wordsIn(text) {
  const words = (text.match(/[A-Z]+(?![a-z])|[A-Z]?[a-z]+/g) ?? []).map((word) =>
    word.toLowerCase(),
  );
  const pairs = words.slice(1).map((word, index) => words[index] + word);
  return new Set([...words, ...pairs]);
}

/**
 * Outside its own folder, no name or text in the code is that of a warehouse or a channel. Comments
 * may be.
 */
export default {
  meta: {
    type: 'problem',
    schema: [
      { type: 'object', properties: { allow: { type: 'array', items: { type: 'string' } } } },
    ],
  },
  create(context) {
    const file = pathInRepository(context.filename);
    const allow = context.options[0]?.allow ?? [];
    const foreign = VENDORS.filter(
      ({ name, allowedIn }) =>
        !allow.includes(name) && !allowedIn.some((path) => file.startsWith(path)),
    );

    const check = (node, text) => {
      // This key of a check names its owner, and was released under that name.
      const words = wordsIn(text.replaceAll('ownership_slack', ''));
      const vendor = foreign.find(({ name }) => words.has(name));
      if (vendor) {
        context.report({
          node,
          message: `"${vendor.name}" is named outside its folder. ${vendor.advice}`,
        });
      }
    };
    return {
      Identifier: (node) => check(node, node.name),
      Literal: (node) => check(node, node.raw),
      TemplateElement: (node) => check(node, node.value.raw),
      JSXText: (node) => check(node, node.value),
    };
  },
};
