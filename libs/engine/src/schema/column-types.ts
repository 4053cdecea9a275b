import { parseType, type TypeField, type TypeTree } from '#libs/sql';
import { scalarOf } from './type-synonyms.js';
import { fitsWildcard } from '../wildcard.js';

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
 * Compares the two as text. Case and the first size may be left out, and `*` stands for any text.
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

/** An enum's labels are compared, since they say what it is rather than how large. */
function areSameScalars(one: string, other: string): boolean {
  const left = scalarOf(one);
  const right = scalarOf(other);
  const isSize = (part: string): boolean => /^-?\d+$/.test(part);
  const [labels, otherLabels] = [left, right].map(({ size = [] }) =>
    size.filter((part) => !isSize(part)).join(),
  );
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
    return (
      KIND_NAMES[type.kind].some(
        (name) => name === wanted.name.toLowerCase().replace(/[*%]$/, ''),
      ) || wanted.name === '*'
    );
  }
  if (
    type.kind === 'list' &&
    wanted.kind === 'list' &&
    wanted.length &&
    wanted.length !== type.length
  ) {
    return false;
  }
  return nestAlike(type, wanted, fits);
}

function areSame(one: TypeTree, other: TypeTree): boolean {
  if (one.kind === 'scalar' && other.kind === 'scalar') {
    return areSameScalars(one.name, other.name);
  }
  return nestAlike(one, other, areSame);
}

/** A length or precision counts only if `written` gives one. In it, `*` stands for any text. */
export function isOfType(type: string, written: string, isExact: boolean): boolean {
  if (type === written || isSpelledAs(type, written)) {
    return true;
  }
  return !isExact && fits(parseType(type), parseType(written));
}

/** Whether two engines' types are the same but for their sizes. */
export function areSameTypes(one: string, other: string, isExact: boolean): boolean {
  if (isExact) {
    return (
      withoutSizes(one).toLowerCase() === withoutSizes(other).toLowerCase() && hasLabels(one, other)
    );
  }
  return areSame(parseType(one), parseType(other));
}

function withoutSizes(type: string): string {
  return type.replace(/\([\d\s,]+\)/g, '');
}
