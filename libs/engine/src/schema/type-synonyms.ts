import { rewriteType, SOURCE_KINDS, STANDARD_TYPE_NAMES } from '#libs/sources';

/** A type that holds no other, in the words by which it is compared. */
export interface Scalar {
  /** The names that it goes by. A few types count as two. */
  names: string[];
  /** What stands in its brackets: a length, a precision and a scale, or an enum's labels. */
  size: string[] | undefined;
}

const ALL_TYPE_NAMES = [STANDARD_TYPE_NAMES, ...SOURCE_KINDS.map((kind) => kind.typeNames)];

const REWRITES = ALL_TYPE_NAMES.flatMap(({ rewrites }) => rewrites);

const SECOND_NAMES = new Map(
  ALL_TYPE_NAMES.flatMap(({ alsoCountsAs = {} }) => Object.entries(alsoCountsAs)),
);

/** For each engine's name of a type, the common name by which it is compared. */
const COMMON_NAMES = new Map<string, string>();
for (const { synonyms } of ALL_TYPE_NAMES) {
  for (const [commonName, names] of Object.entries(synonyms)) {
    for (const name of names) {
      COMMON_NAMES.set(name, commonName);
    }
  }
}

const BRACKETS = /\((.*)\)/s;

const withoutBrackets = (type: string): string =>
  type.replace(BRACKETS, ' ').replace(/\s+/g, ' ').trim();

function sizeOf(type: string): string[] | undefined {
  const inside = BRACKETS.exec(type)?.[1]?.trim();
  if (!inside) {
    return undefined;
  }
  // ClickHouse numbers an enum's labels, and other engines do not.
  if (inside.startsWith("'")) {
    return inside.match(/'(?:[^'\\]|\\.|'')*'/gs) ?? [inside];
  }
  return inside.split(',').map((part) => part.replace(/\s+/g, ' ').trim().toLowerCase());
}

/** Reduces any engine's spelling of a scalar type to its common names and its size. */
export function scalarOf(type: string): Scalar {
  const plain = rewriteType(type, REWRITES);
  const name = withoutBrackets(plain);
  const secondName = SECOND_NAMES.get(name);
  return {
    names: [
      COMMON_NAMES.get(name.toLowerCase()) ?? name.toLowerCase(),
      ...(secondName ? [secondName] : []),
    ],
    size: sizeOf(plain),
  };
}
