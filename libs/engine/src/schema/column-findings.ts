import { describeRule, satisfies } from '#libs/conditions';
import type { SchemaRules } from '#libs/model';
import { Exact } from '#libs/results';
import { fitsWildcard } from '../wildcard.js';
import { inFile, type SchemaFinding } from './findings.js';
import { findNestedField, indexOfName, nestedFieldsOf } from './nested-fields.js';
import type { ColumnList, SchemaColumn } from './table-schema.js';

/** The start of a plane of Unicode that is for private use. */
const PRIVATE_USE_START = 0xf0000;

/** Schema rules, and how their names and types are compared. */
export interface RuleSet {
  rules: SchemaRules;
  isExact: boolean;
  fitsType: (type: string, wanted: string, isExact: boolean) => boolean;
}

/** Applies schema rules to the columns of one table or file. */
export class ColumnInspector {
  private readonly rules: SchemaRules;
  private readonly names: string[];

  constructor(
    private readonly ruleSet: RuleSet,
    private readonly list: ColumnList,
  ) {
    this.rules = ruleSet.rules;
    this.names = list.columns.map((column) => column.name);
  }

  /** The columns that are missing, unwanted or of the wrong type, and a wrong number of columns. */
  findingsOnColumns(): SchemaFinding[] {
    return [...this.missing(), ...this.unwanted(), ...this.wrongTypes(), ...this.wrongCount()];
  }

  /** The columns that are out of order, or not at their position. */
  findingsOnOrder(): SchemaFinding[] {
    const { rules, names, list } = this;
    const findings: SchemaFinding[] = [];

    const indexes = rules.order.map((name) => this.indexOf(name)).filter((index) => index >= 0);
    for (const [rank, index] of indexes.entries()) {
      const previous = indexes[rank - 1] ?? -1;
      if (index < previous) {
        const column = names[index] ?? '';
        const text = `"${column}" comes before "${names[previous]}"${inFile(list)}`;
        findings.push({ kind: 'order', column, text });
      }
    }

    for (const [name, wanted] of rules.positions) {
      const position = this.indexOf(name) + 1;
      if (position !== 0 && position !== wanted) {
        const text = `"${name}" is in place ${position}${inFile(list)}, not ${wanted}`;
        findings.push({ kind: 'position', column: name, text });
      }
    }
    return findings;
  }

  private missing(): SchemaFinding[] {
    const { rules, list } = this;
    // Only a column has a position, so a field inside one cannot satisfy a rule on order.
    const positioned = new Set([...rules.order, ...rules.positions.map(([name]) => name)]);
    const isMissing = (name: string): boolean =>
      positioned.has(name) ? this.indexOf(name) < 0 : !this.columnOrField(name);

    const fromFile = list.file ? ` from ${list.file}` : '';
    return expectedNames(rules)
      .filter((name) => isMissing(name) && !rules.optional.includes(name))
      .map((name) => ({ kind: 'missing', column: name, text: `"${name}" is missing${fromFile}` }));
  }

  private unwanted(): SchemaFinding[] {
    const { rules, list } = this;
    const allowedNames = [...expectedNames(rules), ...rules.optional];
    const allowed = new Set(allowedNames.map((name) => this.columnHolding(name)));
    const forbiddenPaths = rules.forbidden.filter((pattern) => pattern.includes('.'));

    const findings: SchemaFinding[] = [];
    for (const column of list.columns.filter(({ isAbsent }) => !isAbsent)) {
      if (this.fitsAny(column.name, rules.forbidden)) {
        findings.push(this.unwantedFinding(column, 'forbidden'));
      } else if (!rules.allowOtherColumns && !allowed.has(column)) {
        findings.push(this.unwantedFinding(column, 'not expected'));
      }

      // Fields are checked in the table only. It has the fields of all its files, while a JSON
      // file's type may list a field that the file lacks.
      const fields = list.file === undefined ? nestedFieldsOf(column) : [];
      for (const field of fields.filter(({ name }) => this.fitsAny(name, forbiddenPaths))) {
        findings.push(this.unwantedFinding(field, 'forbidden'));
      }
    }
    return findings;
  }

  private unwantedFinding({ name, oldFile }: SchemaColumn, reason: string): SchemaFinding {
    const file = oldFile ?? this.list.file;
    const text = `"${name}" is ${reason}${file ? `, but ${file} has it` : ''}`;
    return { kind: 'unwanted', column: name, text };
  }

  private wrongTypes(): SchemaFinding[] {
    const findings: SchemaFinding[] = [];
    for (const [name, wanted] of this.rules.types) {
      const column = this.columnOrField(name);
      if (!column || column.isInherited || column.isUntyped) {
        continue;
      }
      if (column.clash || !this.hasAnyType(column, wanted)) {
        const text = `"${name}" is ${column.type}${inFile(this.list)}, not ${wanted.join(' or ')}`;
        findings.push({ kind: 'type', column: name, text: column.clash ?? text });
      }
    }
    return findings;
  }

  private wrongCount(): SchemaFinding[] {
    const { columnCount } = this.rules;
    const count = this.names.length;
    if (!columnCount || satisfies(new Exact(count), columnCount)) {
      return [];
    }
    const text = `the number of columns is ${count}${inFile(this.list)}, not ${describeRule(columnCount)}`;
    return [{ kind: 'count', column: '', text }];
  }

  private hasAnyType(column: SchemaColumn, wantedTypes: readonly string[]): boolean {
    const { isExact, fitsType } = this.ruleSet;
    const types = isExact ? [column.type] : [column.type, ...(column.otherTypes ?? [])];
    if (column.isAlsoText) {
      types.push('VARCHAR');
    }
    return types.some((type) => wantedTypes.some((wanted) => fitsType(type, wanted, isExact)));
  }

  private fitsAny(name: string, patterns: readonly string[]): boolean {
    return patterns.some((pattern) =>
      this.ruleSet.isExact
        ? fitsWildcard(markCapitals(name), markCapitals(pattern))
        : fitsWildcard(name, pattern),
    );
  }

  private indexOf(name: string): number {
    return indexOfName(name, this.names, this.ruleSet.isExact);
  }

  private columnOrField(name: string): SchemaColumn | undefined {
    const { columns } = this.list;
    return (
      columns[this.indexOf(name)] ?? findNestedField(name, columns, this.ruleSet.isExact)?.field
    );
  }

  /** The column of that name, or the column that holds the field of that name. */
  private columnHolding(name: string): SchemaColumn | undefined {
    const { columns } = this.list;
    return (
      columns[this.indexOf(name)] ?? findNestedField(name, columns, this.ruleSet.isExact)?.column
    );
  }
}

/** The names that are required, or that have a rule on their type, position or order. */
function expectedNames({ required, types, positions, order }: SchemaRules): string[] {
  const withRule = [...types, ...positions].map(([name]) => name);
  return [...new Set([...required, ...withRule, ...order])];
}

/** Wildcards ignore case. To make it count, capitals are swapped for characters that have none. */
function markCapitals(text: string): string {
  return text.replace(/\p{Lu}/gu, (capital) =>
    String.fromCodePoint(PRIVATE_USE_START + (capital.codePointAt(0) ?? 0)),
  );
}
