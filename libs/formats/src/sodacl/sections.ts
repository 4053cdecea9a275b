import { suggestion } from '#libs/text';
import { Entry } from '../entry.js';
import { type Lookup, substitute } from '../substitute.js';
import type { Translation } from '../translation.js';
import { addSodaClCheck } from './checks.js';
import { matchingTables } from './for-each.js';
import { RULE_KEYS } from './metrics.js';
import { columnName, type TableReference, tableReference } from './names.js';
import { addReconciliation } from './reconciliation.js';
import type { Scope } from './scope.js';
import { sodaClLookup } from './variables.js';

const SETTINGS = /^(variables$|filter\s|configurations for\s)/i;
const UNSUPPORTED = /^(for each column\b|(discover|sample) (datasets|tables)$|profile columns$)/i;
const SECTION_NAMES = [
  'checks for',
  'filter',
  'configurations for',
  'for each dataset',
  'variables',
  'reconciliation',
];
const MONITORS = [
  'anomaly detection for row_count',
  { schema: { warn: { 'when schema changes': 'any' } } },
];

interface Configuration {
  table: string;
  column: string;
  rule: Entry;
}

function sectionsOf(out: Translation): Entry[] {
  const repeats = (out.file.yaml.repeats ?? []).map(
    ({ key, value, position }) => new Entry(key, value, position),
  );
  const first = out.documents.flatMap((document) => out.attempt(() => document.entries()) ?? []);
  return [...first, ...repeats].sort((a, b) => a.position.key.line - b.position.key.line);
}

class SodaClFile {
  readonly sections: Entry[];
  readonly variables: Entry[];
  readonly configurations: Configuration[] = [];
  private lookup: Lookup = () => undefined;
  private shared: Configuration[] = [];

  constructor(private readonly out: Translation) {
    this.sections = sectionsOf(out);
    this.variables = this.named(/^variables$/).flatMap(
      (section) => out.attempt(() => section.entries()) ?? [],
    );
  }

  /**
   * Running a project's files together must not change their verdicts, so only a file without
   * checks is shared.
   */
  get isShared(): boolean {
    return (
      this.out.context.isOneScan === true || this.sections.every(({ key }) => SETTINGS.test(key))
    );
  }

  readSettings(others: readonly SodaClFile[]): void {
    this.lookup = sodaClLookup(this.out, [
      ...others.flatMap((other) => other.variables),
      ...this.variables,
    ]);
    this.out.each(this.named(/^configurations for\s/i), (section) => {
      const table = this.tableIn(section, /^configurations for/i).parts.join('.');
      this.out.each(substitute(section, this.lookup).entries(), (entry) => {
        const [, key = entry.key, column] = /^(.+?) for (.+)$/.exec(entry.key) ?? [];
        if (column === undefined || !RULE_KEYS.includes(key)) {
          return entry.refuseKey(
            `"${entry.key}" is not a setting such as "valid values for COLUMN"`,
          );
        }
        this.configurations.push({
          table,
          column: columnName(column),
          rule: new Entry(key, entry.value, entry.position),
        });
      });
    });
  }

  async readChecks(others: readonly SodaClFile[]): Promise<void> {
    this.shared = others.flatMap((other) => other.configurations);
    for (const section of this.sections.filter(({ key }) => !SETTINGS.test(key))) {
      const [, alias] = /^for each (?:dataset|table)\s+(\S+)$/i.exec(section.key) ?? [];
      if (alias !== undefined || section.key === 'automated monitoring') {
        await this.readForEach(section, alias);
      } else {
        this.out.attempt(() => this.readSection(section));
      }
    }
  }

  private readSection(section: Entry): void {
    const { key } = section;
    if (/^reconciliation\b/i.test(key)) {
      return addReconciliation(section, this.scope([]));
    }
    if (UNSUPPORTED.test(key)) {
      section.refuseKey(`"${key}" is not supported`);
    }
    if (key === 'checks') {
      return this.addChecks(section, [], '', []);
    }
    if (!/^checks for\s/i.test(key)) {
      section.refuseKey(
        `unknown section "${key}"${suggestion(key.replace(/\s+\S+$/, ''), SECTION_NAMES)}`,
      );
    }
    const table = this.tableIn(section, /^checks for/i);
    this.addChecks(
      section,
      table.parts,
      this.header(section, /^checks for/i),
      this.filtersOf(table, section.asKey()),
    );
  }

  private async readForEach(section: Entry, alias: string | undefined): Promise<void> {
    const { out } = this;
    const read = out.attempt(() => {
      section.allow(
        alias === undefined ? ['datasets', 'tables'] : ['datasets', 'tables', 'checks'],
      );
      const checks = alias === undefined ? section.with(MONITORS) : section.get('checks');
      return {
        datasets: substitute(section.get('datasets', 'tables'), this.lookup),
        checks,
        source: out.source(section),
      };
    });
    if (!read) {
      return;
    }
    for (const table of await matchingTables(
      read.datasets,
      read.source,
      alias ?? 'each dataset',
      out,
    )) {
      const lookup: Lookup = (name) =>
        name === alias ? { value: table.at(-1), isName: true } : this.lookup(name);
      out.attempt(() => this.addChecks(read.checks, table, table.join('.'), [], lookup));
    }
  }

  private addChecks(
    list: Entry,
    table: string[],
    heading: string,
    filters: Entry[],
    lookup = this.lookup,
  ): void {
    const { out } = this;
    const scope = {
      ...this.scope(table),
      dataset: out.dataset(out.source(list), table, heading),
      filters,
      lookup,
    };
    out.each(new Entry('checks', list.value, list.position).items(), (entry) =>
      addSodaClCheck(entry, scope),
    );
  }

  private scope(table: readonly string[]): Omit<Scope, 'dataset'> {
    const all = [...this.shared, ...this.configurations].filter(
      (given) => given.table === table.join('.'),
    );
    return {
      out: this.out,
      filters: [],
      lookup: this.lookup,
      configured: (column) =>
        all.filter((given) => given.column === column).map(({ rule }) => rule),
      filtersOf: (reference, at) => this.filtersOf(reference, at),
    };
  }

  private filtersOf({ parts, filter }: TableReference, at: Entry): Entry[] {
    if (filter === undefined) {
      return [];
    }
    const section = this.named(/^filter\s/i).findLast((candidate) => {
      const defined = this.out.attempt(() => this.tableIn(candidate, /^filter/i));
      return defined?.filter === filter && defined.parts.join('.') === parts.join('.');
    });
    if (!section) {
      return at.refuse(`this file has no section "filter ${parts.join('.')} [${filter}]"`);
    }
    return [substitute(section.allow(['where']).get('where'), this.lookup)];
  }

  private header(section: Entry, prefix: RegExp): string {
    return substitute(
      new Entry('dataset', section.key.replace(prefix, ''), section.asKey().position),
      this.lookup,
    ).text();
  }

  private tableIn(section: Entry, prefix: RegExp): TableReference {
    return tableReference(this.header(section, prefix), section.asKey());
  }

  private named(pattern: RegExp): Entry[] {
    return this.sections.filter(({ key }) => pattern.test(key));
  }
}

export async function translateSodaCl(translations: Translation[]): Promise<void> {
  const files = translations.map((out) => new SodaClFile(out));
  const shared = files.filter((file) => file.isShared);
  const othersOf = (file: SodaClFile): SodaClFile[] => shared.filter((other) => other !== file);
  for (const file of files) {
    file.readSettings(othersOf(file));
  }
  for (const file of files) {
    await file.readChecks(othersOf(file));
  }
}
