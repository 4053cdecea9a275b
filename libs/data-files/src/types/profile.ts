import { messageOf } from '#libs/text';
import type { Answer, Inspector } from '../inspector.js';
import { NeedsRepair, type RawColumn, type Relation } from '../part.js';
import { literal } from '../sql-text.js';
import type { ColumnRules } from './column-rules.js';
import { type Digits, digitsSql } from './numbers.js';
import { accepts, type Reading } from './reading.js';

const SAMPLED_ROWS = 100;
/**
 * DuckDB's time to plan a query grows with the square of its aggregates, and soon outweighs another
 * pass.
 */
const MOST_COLUMNS_A_PASS = 125;
const LONGEST_EXAMPLE = 400;
const PADDING = /^[ \u00A0]+|[ \u00A0]+$/g;

/** A reading that every value of a column fits. */
export interface Fit extends Digits {
  reading: Reading;
  fitsBigint: boolean;
}

interface Probe {
  aggregates: string[];
  learn(answers: (string | null)[]): void;
}

/**
 * What all of a column's values are. A few examples rule out most readings here; DuckDB then tests
 * the likeliest on the whole column and gives back a value that breaks it, which becomes one more
 * example.
 */
export class ColumnProfile {
  /** More than one when the values do not settle their convention; none for text. */
  fits: Fit[] = [];
  hasValues = false;
  /** Set when there are no values, not even spaces. */
  isAllNull = false;
  /** The first value that was seen. */
  example: string | undefined;
  /** The value that ruled out the last reading. */
  misfit: string | undefined;
  /** Set when that value is spelled properly, but not as the others are. */
  mixed = false;
  private readonly readings: Reading[];
  private candidates: Reading[];
  private padded = false;
  private known = false;

  constructor(
    readonly column: RawColumn,
    /** The column as it is when it stays text. */
    readonly text: string,
    readings: Reading[],
  ) {
    this.readings = this.candidates = readings;
    this.known = readings.length === 0 && !column.unnamed;
    this.hasValues = this.known;
  }

  /** The text that readings apply to. */
  get bare(): string {
    return this.padded ? `nullif(trim(${this.text}), '')` : this.text;
  }

  get isOpen(): boolean {
    return !this.known;
  }

  observe(example: string): void {
    const value = example.replace(PADDING, '');
    this.padded ||= value !== example;
    if (value === '') {
      return;
    }
    this.hasValues = true;
    this.example ??= value;
    this.keep((reading) => value.length <= LONGEST_EXAMPLE && accepts(reading, value), value);
  }

  private keep(holds: (reading: Reading) => boolean, value: string): void {
    if (this.known) {
      return;
    }
    const families = new Set(this.candidates.map((reading) => reading.family));
    this.candidates = this.candidates.filter(holds);
    if (this.candidates.length > 0) {
      return;
    }
    this.known = true;
    this.misfit = value;
    this.mixed = this.readings.some(
      (reading) => families.has(reading.family) && accepts(reading, value),
    );
  }

  /** The next questions for DuckDB. */
  probes(): Probe[] {
    if (!this.hasValues) {
      const example = `min(CASE WHEN trim(${this.text}) <> '' THEN ${this.text} END)`;
      const learn = ([found, count]: (string | null)[]): void => {
        this.isAllNull = count === '0';
        this.learnExample(found ?? null);
      };
      return [{ aggregates: [example, `count(${this.text})`], learn }];
    }
    const [first] = this.candidates;
    const rivals = this.candidates.filter(
      ({ convention }, index, all) =>
        index === 0 ||
        (first?.convention &&
          convention &&
          all.findIndex((other) => other.convention === convention) === index),
    );
    const untested = rivals.filter((reading) => !this.fits.some((fit) => fit.reading === reading));
    this.known = untested.length === 0;
    return untested.map((reading) => this.probe(reading));
  }

  private learnExample(example: string | null): void {
    if (example === null) {
      this.known = true;
    } else {
      this.observe(example);
    }
    this.hasValues = example !== null;
  }

  private probe(reading: Reading): Probe {
    const { bare, padded } = this;
    const exists = reading.family === 'time' ? ` AND ${reading.value(bare)} IS NOT NULL` : '';
    const fits = `regexp_full_match(${bare}, ${literal(reading.pattern)})${exists}`;
    const aggregates = [`min(CASE WHEN NOT (${fits}) THEN ${bare} END)`];
    if (reading.family === 'number') {
      const overflows = `CASE WHEN strlen(${bare}) > 18 THEN TRY_CAST(${reading.value(bare)} AS BIGINT) IS NULL END`;
      aggregates.push(...digitsSql(reading, bare), `bool_or(${overflows})`);
    }
    const learn = ([misfit, whole, scale, overflows]: (string | null)[]): void => {
      if (typeof misfit === 'string') {
        this.observe(misfit);
        // A value that only needed trimming does not count against the reading.
        if (this.padded === padded) {
          this.keep((other) => other !== reading, misfit);
        }
        this.fits = this.fits.filter((fit) => this.candidates.includes(fit.reading));
      } else if (this.candidates.includes(reading)) {
        const digits = {
          whole: Math.max(Number(whole ?? 0), 1),
          scale: Math.max(Number(scale ?? 0), 0),
        };
        const fitsBigint =
          overflows !== 'true' && (digits.whole <= 18 || reading.notation !== 'exponent');
        this.fits.push({ reading, ...digits, fitsBigint });
      }
    };
    return { aggregates, learn };
  }
}

/**
 * Profiles the columns that `from` gives, usually in one pass. Throws NeedsRepair when the
 * relation's doubt holds.
 */
export async function profile(
  relation: Relation,
  from: string,
  rules: ColumnRules,
  inspector: Inspector,
): Promise<ColumnProfile[]> {
  const profiles = relation.columns.map(
    (column) => new ColumnProfile(column, rules.textOf(column), rules.readingsOf(column)),
  );
  const open = (): ColumnProfile[] => profiles.filter((column) => column.isOpen);

  const sampled = open();
  if (sampled.length > 0) {
    const texts = sampled.map((column) => `left(${column.text}, ${LONGEST_EXAMPLE + 1})`);
    for (const row of await inspector.ask(
      `SELECT ${texts.join(', ')} FROM ${from} LIMIT ${SAMPLED_ROWS}`,
    )) {
      row.forEach((example, index) => example !== null && sampled[index]?.observe(example));
    }
  }
  for (let { doubt } = relation; ; doubt = undefined) {
    const pending = open()
      .map((column) => column.probes())
      .filter((asked) => asked.length > 0);
    const probes = pending.slice(0, MOST_COLUMNS_A_PASS).flat();
    if (probes.length === 0 && doubt === undefined) {
      return profiles;
    }
    const select = `SELECT ${[doubt?.sql ?? 'false', ...probes.flatMap((probe) => probe.aggregates)].join(', ')}`;
    const pass = (parallel: boolean): Promise<Answer> =>
      inspector.ask(`${select} FROM ${doubt?.from(parallel) ?? from}`);
    const [[doubted, ...answers] = []] = await pass(true).catch((error: unknown) => {
      if (!messageOf(error).includes('null_padding in conjunction with quoted new lines')) {
        throw error;
      }
      return pass(false);
    });
    if (doubted === 'true') {
      throw new NeedsRepair();
    }
    for (const probe of probes) {
      probe.learn(answers.splice(0, probe.aggregates.length));
    }
  }
}
