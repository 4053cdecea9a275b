import { parseType, type TypeField, type TypeTree } from '#libs/sql';
import { fitsWildcard } from '../wildcard.js';
import { type Scalar, scalarOf } from './type-synonyms.js';

/** Engines leave out the precision of a time when it is this. */
const USUAL_TIME_PRECISION = ['6'];

/** The words that stand for a nested type, whatever it holds. */
const KIND_NAMES = { list: ['array', 'list'], map: ['map'], struct: ['struct', 'row', 'tuple'] };

const SIZE = /\([\d\s,*]+\)/;

function hasSize(name: string, size: string[] | undefined, wanted: string[] | undefined): boolean {
  if (wanted === undefined) {
    return true;
  }
  const actual = size ?? (name.startsWith('time') ? USUAL_TIME_PRECISION : []);
  return (
    wanted.length === actual.length &&
    wanted.every((part, index) => part === '*' || part === actual[index])
  );
}

/** The labels of enums and sets, in which case counts. */
function labelsIn(type: string): string[] {
  return /\b(enum\d*|set) ?\(/i.test(type) ? (type.match(/'(?:[^'\\]|\\.|'')*'/gs) ?? []) : [];
}

function hasLabels(type: string, written: string): boolean {
  const labels = labelsIn(type);
  const wanted = labelsIn(written);
  // A wildcard may stand for any number of labels.
  if (/[*%]/.test(written)) {
    return wanted.every((label) => /[*%]/.test(label) || labels.includes(label));
  }
  return wanted.every((label, index) => label === labels[index]);
}

/**
 * Compares the two types as text, ignoring case. `written` may leave out the first size, and in it
 * `*` stands for any text.
 */
function isSpelledAs(type: string, written: string): boolean {
  const nameOf = (text: string): string =>
    text.replace(SIZE, '').toLowerCase().replace(/\s+/g, ' ').trim();
  const sizeOf = (text: string): string[] | undefined =>
    SIZE.exec(text)?.[0]
      .replace(/[\s()]/g, '')
      .split(',');
  const hasName = fitsWildcard(nameOf(type), nameOf(written));
  return (
    hasName && hasSize(nameOf(type), sizeOf(type), sizeOf(written)) && hasLabels(type, written)
  );
}

function isScalarOfType(type: string, written: string): boolean {
  const actual = scalarOf(type);
  const wanted = scalarOf(written);
  const [wantedName = ''] = wanted.names;
  const fits = (name: string): boolean =>
    fitsWildcard(name, wantedName) && hasSize(name, actual.size, wanted.size);
  return actual.names.some(fits) || isSpelledAs(type, written);
}

/** Whether two scalar types are the same but for their sizes. An enum's labels are not a size. */
function areSameScalars(type: string, other: string): boolean {
  const left = scalarOf(type);
  const right = scalarOf(other);
  const isSize = (part: string): boolean => /^-?\d+$/.test(part);
  const labelsOf = ({ size = [] }: Scalar): string => size.filter((part) => !isSize(part)).join();
  const labels = labelsOf(left);
  const otherLabels = labelsOf(right);
  return (
    left.names.some((name) => right.names.includes(name)) &&
    (!labels || !otherLabels || labels === otherLabels)
  );
}

/**
 * Whether the types nest alike, with fields in the same order, and `fitsPart` holds for what is
 * inside.
 */
function nestAlike(
  type: TypeTree,
  other: TypeTree,
  fitsPart: (part: TypeTree, other: TypeTree) => boolean,
): boolean {
  if (type.kind === 'list' && other.kind === 'list') {
    return fitsPart(type.element, other.element);
  }
  if (type.kind === 'map' && other.kind === 'map') {
    return fitsPart(type.key, other.key) && fitsPart(type.value, other.value);
  }
  if (
    type.kind !== 'struct' ||
    other.kind !== 'struct' ||
    type.fields.length !== other.fields.length
  ) {
    return false;
  }
  const fitsField = (field: TypeField, wanted: TypeField | undefined): boolean =>
    wanted !== undefined &&
    (wanted.name === null ||
      wanted.name === '*' ||
      wanted.name.toLowerCase() === field.name?.toLowerCase()) &&
    fitsPart(field.type, wanted.type);
  return type.fields.every((field, index) => fitsField(field, other.fields[index]));
}

function fits(type: TypeTree, wanted: TypeTree): boolean {
  if (wanted.kind === 'scalar') {
    if (type.kind === 'scalar') {
      return isScalarOfType(type.name, wanted.name);
    }
    const kindName = wanted.name.toLowerCase().replace(/[*%]$/, '');
    return wanted.name === '*' || KIND_NAMES[type.kind].includes(kindName);
  }

  if (type.kind === 'list' && wanted.kind === 'list') {
    const hasWantedLength = !wanted.length || wanted.length === type.length;
    return hasWantedLength && fits(type.element, wanted.element);
  }
  return nestAlike(type, wanted, fits);
}

function areSame(type: TypeTree, other: TypeTree): boolean {
  if (type.kind === 'scalar' && other.kind === 'scalar') {
    return areSameScalars(type.name, other.name);
  }
  return nestAlike(type, other, areSame);
}

/**
 * Whether a column's `type` is the one that a check has `written`. A length or precision counts
 * only if `written` gives one, and `*` stands for any text. Unless `isExact`, other engines' names
 * for the type count too.
 */
export function isOfType(type: string, written: string, isExact: boolean): boolean {
  if (type === written || isSpelledAs(type, written)) {
    return true;
  }
  return !isExact && fits(parseType(type), parseType(written));
}

/** Whether two engines' types are the same but for their sizes. */
export function areSameTypes(type: string, other: string, isExact: boolean): boolean {
  if (isExact) {
    return (
      withoutSizes(type).toLowerCase() === withoutSizes(other).toLowerCase() &&
      hasLabels(type, other)
    );
  }
  return areSame(parseType(type), parseType(other));
}

function withoutSizes(type: string): string {
  return type.replace(/\([\d\s,]+\)/g, '');
}
