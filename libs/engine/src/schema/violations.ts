import { describeRule, satisfies } from '#libs/conditions';
import type { SchemaRules } from '#libs/model';
import { Exact } from '#libs/results';
import { rewriteType } from '#libs/sources';
import { findExactColumn } from '#libs/sql';
import { areSameTypes, isOfType } from './column-types.js';
import { findNested, nestedIn } from './nested-fields.js';
import {
  type Columns,
  distinctTexts,
  type Finding,
  inFile,
  latestOf,
  type Shape,
  type ShapeColumn,
} from './table-schema.js';
import { fitsWildcard } from '../wildcard.js';

const KINDS = ['missing', 'unwanted', 'type', 'order', 'position', 'count'];

/** Rules, and how their names and types are compared. */
interface Standard {
  rules: SchemaRules;
  isExact: boolean;
  fits: (type: string, wanted: string, isExact: boolean) => boolean;
}

/** Wildcards ignore case, so capitals are swapped for private-use characters, which have none. */
const markCapitals = (text: string): string =>
  text.replace(/\p{Lu}/gu, (capital) =>
    String.fromCodePoint(0xf0000 + (capital.codePointAt(0) ?? 0)),
  );

function indexIn({ columns }: Columns, isExact: boolean): (name: string) => number {
  const names = columns.map((column) => column.name);
  return (name) => names.indexOf(isExact ? name : (findExactColumn(name, names) ?? ''));
}

/** The columns that are missing, unwanted or of the wrong type, and their number. */
function findingsOnColumns({ rules, isExact, fits }: Standard, seen: Columns): Finding[] {
  const { columns, file } = seen;
  const indexOf = indexIn(seen, isExact);
  const nested = (name: string): ReturnType<typeof findNested> =>
    findNested(name, columns, isExact);
  const find = (name: string): ShapeColumn | undefined =>
    columns[indexOf(name)] ?? nested(name)?.field;
  const isForbidden = (name: string, patterns = rules.forbidden): boolean =>
    patterns.some((pattern) =>
      isExact
        ? fitsWildcard(markCapitals(name), markCapitals(pattern))
        : fitsWildcard(name, pattern),
    );
  const keyed = [...rules.types, ...rules.positions].map(([name]) => name);
  const named = [...new Set([...rules.required, ...keyed, ...rules.order])];
  const known = new Set(
    [...named, ...rules.optional].map((name) => columns[indexOf(name)] ?? nested(name)?.column),
  );
  // Only a column has a place, so a field cannot keep a rule on order.
  const placed = new Set([...rules.order, ...rules.positions.map(([name]) => name)]);
  const isMissing = (name: string): boolean => (placed.has(name) ? indexOf(name) < 0 : !find(name));
  const findings: Finding[] = [];

  for (const name of named.filter(
    (wanted) => isMissing(wanted) && !rules.optional.includes(wanted),
  )) {
    findings.push({
      kind: 'missing',
      column: name,
      text: `"${name}" is missing${file ? ` from ${file}` : ''}`,
    });
  }
  const unwanted = ({ name, oldFile = file }: ShapeColumn, why: string): Finding => {
    const text = `"${name}" is ${why}${oldFile ? `, but ${oldFile} has it` : ''}`;
    return { kind: 'unwanted', column: name, text };
  };
  const paths = rules.forbidden.filter((pattern) => pattern.includes('.'));
  for (const column of columns.filter(({ isAbsent }) => !isAbsent)) {
    if (isForbidden(column.name)) {
      findings.push(unwanted(column, 'forbidden'));
    } else if (!rules.allowOtherColumns && !known.has(column)) {
      findings.push(unwanted(column, 'not expected'));
    }
    // The table has the fields of all files, and a JSON file's type may list one that it lacks.
    const fields =
      file === undefined ? nestedIn(column).filter(({ name }) => isForbidden(name, paths)) : [];
    findings.push(...fields.map((field) => unwanted(field, 'forbidden')));
  }
  for (const [name, types] of rules.types) {
    const column = find(name);
    if (!column || column.isInherited || column.isUntyped) {
      continue;
    }
    const own = [column.type, ...(isExact ? [] : (column.otherTypes ?? []))];
    if (column.isAlsoText) {
      own.push('VARCHAR');
    }
    const isRight = own.some((type) => types.some((wanted) => fits(type, wanted, isExact)));
    const wrong = `"${name}" is ${column.type}${inFile(seen)}, not ${types.join(' or ')}`;
    if (column.clash || !isRight) {
      findings.push({ kind: 'type', column: name, text: column.clash ?? wrong });
    }
  }
  if (rules.columnCount && !satisfies(new Exact(columns.length), rules.columnCount)) {
    const text = `the number of columns is ${columns.length}${inFile(seen)}, not ${describeRule(rules.columnCount)}`;
    findings.push({ kind: 'count', column: '', text });
  }
  return findings;
}

function findingsOnOrder({ rules, isExact }: Standard, seen: Columns): Finding[] {
  const indexOf = indexIn(seen, isExact);
  const nameAt = (index: number): string => seen.columns[index]?.name ?? '';
  const findings: Finding[] = [];
  const ordered = rules.order.map(indexOf).filter((index) => index >= 0);
  for (const [rank, index] of ordered.entries()) {
    const before = ordered[rank - 1] ?? -1;
    const text = `"${nameAt(index)}" comes before "${nameAt(before)}"${inFile(seen)}`;
    if (index < before) {
      findings.push({ kind: 'order', column: nameAt(index), text });
    }
  }
  for (const [name, wanted] of rules.positions) {
    const position = indexOf(name) + 1;
    const text = `"${name}" is in place ${position}${inFile(seen)}, not ${wanted}`;
    if (position !== 0 && position !== wanted) {
      findings.push({ kind: 'position', column: name, text });
    }
  }
  return findings;
}

/**
 * Each way in which a table breaks the rules, in words. A table of files must keep them both as
 * queries see it and in its newest files. Only those have an order, since the union puts a column
 * that was added later at the end.
 */
export function violations(rules: SchemaRules, shape: Shape, isExact: boolean): string[] {
  const fits = (type: string, wanted: string): boolean =>
    isOfType(type, wanted, isExact) ||
    (!isExact && isOfType(type, rewriteType(wanted, shape.typeNames?.listedAs), false));
  const standard = { rules, isExact, fits };
  const findings = [
    ...[...(shape.newest ?? []).toReversed(), shape.table].flatMap((seen) =>
      findingsOnColumns(standard, seen),
    ),
    ...latestOf(shape)
      .toReversed()
      .flatMap((seen) => findingsOnOrder(standard, seen)),
  ];
  return distinctTexts(findings, KINDS);
}

function findingsOnCopy(original: Columns, copy: Columns, isExact: boolean): Finding[] {
  const types = original.columns.map(({ name, type, otherTypes = [] }): [string, string[]] => [
    name,
    isExact ? [type] : [type, ...otherTypes],
  ]);
  const none = {
    required: [],
    forbidden: [],
    order: [],
    positions: [],
    optional: [],
    forbiddenChanges: [],
  };
  const rules = { ...none, types, allowOtherColumns: false, columnCount: null };
  const findings = findingsOnColumns({ rules, isExact, fits: areSameTypes }, copy);
  const against = original.file === undefined ? '' : ` (compared with ${original.file})`;
  return findings.map((finding) => ({ ...finding, text: finding.text + against }));
}

/**
 * Each way in which `copy` differs from `original`, as queries see them or in their newest files.
 */
export function differences(original: Shape, copy: Shape, isExact: boolean): string[] {
  const latest = latestOf(original).flatMap((one) =>
    latestOf(copy).flatMap((other) => findingsOnCopy(one, other, isExact)),
  );
  return distinctTexts([...latest, ...findingsOnCopy(original.table, copy.table, isExact)], KINDS);
}
