import { type Document, isMap, isScalar, parseDocument, stringify, type YAMLMap } from 'yaml';
import { type Mapping, parseYaml } from '#libs/yaml-file';

const STYLE = {
  lineWidth: 0,
  singleQuote: true,
  flowCollectionPadding: false,
  aliasDuplicateObjects: false,
};
const PLACEMENT_KEYS = ['id', 'space', 'slug', 'products'];

/** One check, as a check file. */
export function toYaml(name: string, body: unknown): string {
  return stringify(new Map([[name, body]]), STYLE);
}

/**
 * Changes the `metadata` of the one check in a text. Comments are kept if the text is strict YAML.
 * Text that only Assay's lenient reader understands, such as an unquoted #channel, is written anew.
 */
function withMetadata(
  text: string,
  change: (metadata: YAMLMap, document: Document) => void,
): string {
  const [meant] = parseYaml(text, '').documents;
  const asTyped = parseDocument(text, { logLevel: 'silent' });
  const isPlain =
    asTyped.errors.length === 0 &&
    !/[&*]\w/.test(text) &&
    JSON.stringify(asTyped.toJS()) === JSON.stringify(meant);
  const document = isPlain ? asTyped : parseDocument(stringify(meant, STYLE));
  const entries = isMap(document.contents) ? document.contents.items : [];
  const body = entries.find(
    ({ key }) => isScalar(key) && key.value !== 'defaults' && key.value !== 'schemas',
  )?.value;
  if (!isMap(body)) {
    return text;
  }
  if (!isMap(body.get('metadata'))) {
    body.delete('metadata');
    (body as YAMLMap).items.unshift(document.createPair('metadata', {}));
  }
  const metadata = body.get('metadata') as YAMLMap;
  change(metadata, document);
  if (metadata.items.length === 0) {
    body.delete('metadata');
  }
  return document.toString(STYLE);
}

/**
 * Adds the check's id, space, slug and products, so that a file with this text keeps its history
 * and URL.
 */
export function withPlacement(text: string, placement: Mapping): string {
  return withMetadata(text, (metadata, document) => {
    for (const [key, value] of Object.entries(placement).filter(
      ([, given]) => given !== undefined,
    )) {
      metadata.set(key, document.createNode(value, { flow: true }));
    }
  });
}

/** Removes those keys again, since the API keeps them in fields of their own. */
export function withoutPlacement(text: string): string {
  if (!/\b(id|space|slug|products)['"]?\s*:/.test(text)) {
    return text;
  }
  return withMetadata(text, (metadata) => PLACEMENT_KEYS.forEach((key) => metadata.delete(key)));
}
