import { type Column, type TypeFamily, typeParts, type ValueKind } from '#libs/sql';

/** There is no timestamp without a zone: a DateTime is an instant, whatever zone it is shown in. */
const FAMILIES: [TypeFamily, RegExp][] = [
  ['integer', /^U?Int\d+$/],
  ['decimal', /^Decimal/],
  ['float', /^B?Float\d+$/],
  ['boolean', /^Bool$/],
  ['text', /^(String$|FixedString\(|Enum\d*\()/],
  ['date', /^Date(32)?$/],
  ['instant', /^DateTime/],
];

const KINDS: [ValueKind, RegExp][] = [
  ['array', /^Array\(/],
  ['struct', /^Tuple\(/],
  ['map', /^Map\(/],
  ['uuid', /^UUID$/],
  ['network', /^IPv[46]$/],
  ['time', /^Time(64\(\d\))?$/],
  ['json', /^JSON\b/],
];

/** The type without the wrappers that only say how its values are stored. */
export function bareType(type: string): string {
  const inner = /^(?:Nullable\(|LowCardinality\(|SimpleAggregateFunction\(\w+, )(.*)\)$/s.exec(
    type,
  )?.[1];
  return inner === undefined ? type : bareType(inner);
}

export function columnOf(name: string, type: string): Column {
  const bare = bareType(type);
  const family = FAMILIES.find(([, pattern]) => pattern.test(bare))?.[0] ?? 'other';
  const kind = KINDS.find(([, pattern]) => pattern.test(bare))?.[0];
  return {
    name,
    type,
    family,
    ...(kind && { kind, parts: typeParts(bare, kind, columnOf) }),
    ...(bare === 'UInt8' && { isFlagOrInteger: true }),
    ...(/^DateTime64\([7-9]/.test(bare) && { hasNanoseconds: true }),
  };
}
