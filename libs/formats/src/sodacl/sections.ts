import { suggestion } from '#libs/text';
import { Entry } from '../entry.js';
import { type Lookup, substitute } from '../substitute.js';
import type { Translation } from '../translation.js';
import { addSodaClCheck } from './checks.js';
import { RULE_KEYS } from './column-rules.js';
import { matchingTables } from './for-each.js';
import { columnName, type TableReference, tableReference } from './names.js';
import { addReconciliation } from './reconciliation.js';
import type { SodaScope } from './scope.js';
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
/** The checks that `automated monitoring` stands for. */
const MONITORS = [
  'anomaly detection for row_count',
  { schema: { warn: { 'when schema changes': 'any' } } },
];

interface Configuration {
  table: string;
  column: string;
  rule: Entry;
}

/** The file's sections in order, including those that repeat a key. */
function sectionsOf(translation: Translation): Entry[] {
  const repeats = (translation.file.yaml.repeats ?? []).map(
    ({ key, value, position }) => new Entry(key, value, position),
  );
  const first = translation.documents.flatMap(
    (document) => translation.attempt(() => document.entries()) ?? [],
  );
  return [...first, ...repeats].sort((a, b) => a.position.key.line - b.position.key.line);
}

/**
 * One SodaCL file. The settings of all files are read before any checks, since files share them.
 */
class SodaClFile {
  readonly sections: Entry[];
  readonly variables: Entry[];
  readonly configurations: Configuration[] = [];
  private lookup: Lookup = () => undefined;
  private shared: Configuration[] = [];

  constructor(private readonly translation: Translation) {
    this.sections = sectionsOf(translation);
    this.variables = this.named(/^variables$/).flatMap(
      (section) => translation.attempt(() => section.entries()) ?? [],
    );
  }

  /**
   * Whether other files see this file's variables and configurations. Outside a Soda scan only a
   * file without checks is shared, so that running files together does not change their verdicts.
   */
  get isShared(): boolean {
    return (
      this.translation.context.isOneScan === true ||
      this.sections.every(({ key }) => SETTINGS.test(key))
    );
  }

  readSettings(others: readonly SodaClFile[]): void {
    this.lookup = sodaClLookup(this.translation, [
      ...others.flatMap((other) => other.variables),
      ...this.variables,
    ]);
    this.translation.each(this.named(/^configurations for\s/i), (section) => {
      const table = this.tableIn(section, /^configurations for/i).parts.join('.');
      this.translation.each(substitute(section, this.lookup).entries(), (entry) => {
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
        this.translation.attempt(() => this.readSection(section));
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
    const { translation } = this;
    const read = translation.attempt(() => {
      section.allow(
        alias === undefined ? ['datasets', 'tables'] : ['datasets', 'tables', 'checks'],
      );
      const checks = alias === undefined ? section.with(MONITORS) : section.get('checks');
      return {
        datasets: substitute(section.get('datasets', 'tables'), this.lookup),
        checks,
        source: translation.source(section),
      };
    });
    if (!read) {
      return;
    }

    const tables = await matchingTables(
      read.datasets,
      read.source,
      alias ?? 'each dataset',
      translation,
    );
    for (const table of tables) {
      const lookup: Lookup = (name) =>
        name === alias ? { value: table.at(-1), isName: true } : this.lookup(name);
      translation.attempt(() => this.addChecks(read.checks, table, table.join('.'), [], lookup));
    }
  }

  private addChecks(
    list: Entry,
    table: string[],
    heading: string,
    filters: Entry[],
    lookup = this.lookup,
  ): void {
    const { translation } = this;
    const scope = {
      ...this.scope(table),
      dataset: translation.dataset(translation.source(list), table, heading),
      filters,
      lookup,
    };
    translation.each(new Entry('checks', list.value, list.position).items(), (entry) =>
      addSodaClCheck(entry, scope),
    );
  }

  private scope(table: readonly string[]): Omit<SodaScope, 'dataset'> {
    const ofTable = [...this.shared, ...this.configurations].filter(
      (given) => given.table === table.join('.'),
    );
    return {
      translation: this.translation,
      filters: [],
      lookup: this.lookup,
      configured: (column) =>
        ofTable.filter((given) => given.column === column).map(({ rule }) => rule),
      filtersOf: (reference, at) => this.filtersOf(reference, at),
    };
  }

  private filtersOf({ parts, filter }: TableReference, at: Entry): Entry[] {
    if (filter === undefined) {
      return [];
    }
    const section = this.named(/^filter\s/i).findLast((candidate) => {
      const defined = this.translation.attempt(() => this.tableIn(candidate, /^filter/i));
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

/** Translates the files in the Soda Checks Language. */
export async function translateSodaCl(translations: Translation[]): Promise<void> {
  const files = translations.map((translation) => new SodaClFile(translation));
  const shared = files.filter((file) => file.isShared);
  const othersOf = (file: SodaClFile): SodaClFile[] => shared.filter((other) => other !== file);
  for (const file of files) {
    file.readSettings(othersOf(file));
  }
  for (const file of files) {
    await file.readChecks(othersOf(file));
  }
}
