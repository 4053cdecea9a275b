import type { RawColumn } from '../duckdb/raw-table.js';
import { literal } from '../duckdb/sql-text.js';
import { type Digits, digitsSql, INT64_DIGITS } from './numbers.js';
import { accepts, type ValueFormat } from './value-format.js';

/** A longer value matches no format. */
export const MAX_EXAMPLE_LENGTH = 400;
const PADDING = /^[ \u00A0]+|[ \u00A0]+$/g;

/** A format that every value of a column matches. */
export interface FormatMatch extends Digits {
  format: ValueFormat;
  fitsBigint: boolean;
}

/** Aggregates for DuckDB to compute over a column, and what to do with their results. */
export interface Probe {
  aggregates: string[];
  record(results: (string | null)[]): void;
}

/**
 * Finds the formats that all of a column's values match. A few examples rule out most formats in
 * JavaScript. DuckDB then tests the likeliest on the whole column, and returns any value that does
 * not match, which becomes one more example.
 */
export class ColumnProfile {
  /** Empty for text. There are several when the values do not decide their convention. */
  matches: FormatMatch[] = [];
  hasValues: boolean;
  /** Set when there are no values, not even spaces. */
  isAllNull = false;
  /** The first value that was seen. */
  example: string | undefined;
  /** The value that ruled out the last format. */
  mismatch: string | undefined;
  /** Set when `mismatch` is a valid value of the same family as the others, in another format. */
  hasMixedFormats = false;
  /** The formats that no value has ruled out yet. */
  private candidates: ValueFormat[];
  private needsTrimming = false;
  private done: boolean;

  constructor(
    readonly column: RawColumn,
    /** The SQL for the column if it stays text. */
    readonly textSql: string,
    private readonly formats: ValueFormat[],
  ) {
    this.candidates = formats;
    // An unnamed column is profiled even without formats, to learn whether it has values.
    this.done = formats.length === 0 && !column.unnamed;
    this.hasValues = this.done;
  }

  /** The SQL for the text that formats apply to. It trims only if some value needs that. */
  get trimmedSql(): string {
    return this.needsTrimming ? `nullif(trim(${this.textSql}), '')` : this.textSql;
  }

  get isDone(): boolean {
    return this.done;
  }

  /** Rules out the formats that an example does not match. */
  observe(example: string): void {
    const value = example.replace(PADDING, '');
    this.needsTrimming ||= value !== example;
    if (value === '') {
      return;
    }
    this.hasValues = true;
    this.example ??= value;
    this.keepCandidates(
      (format) => value.length <= MAX_EXAMPLE_LENGTH && accepts(format, value),
      value,
    );
  }

  /** Gives the probes for the next pass. If none is needed, the profile is done. */
  nextProbes(): Probe[] {
    if (!this.hasValues) {
      return [this.exampleProbe()];
    }
    const untested = this.likeliestCandidates().filter(
      (format) => !this.matches.some((match) => match.format === format),
    );
    this.done = untested.length === 0;
    return untested.map((format) => this.formatProbe(format));
  }

  /** The first candidate and, if that has a convention, the first of each other convention. */
  private likeliestCandidates(): ValueFormat[] {
    const { candidates } = this;
    if (!candidates[0]?.convention) {
      return candidates.slice(0, 1);
    }
    return candidates.filter(
      ({ convention }, index) =>
        convention !== undefined &&
        candidates.findIndex((other) => other.convention === convention) === index,
    );
  }

  private keepCandidates(isKept: (format: ValueFormat) => boolean, value: string): void {
    if (this.done) {
      return;
    }
    const families = new Set(this.candidates.map((format) => format.family));
    this.candidates = this.candidates.filter(isKept);
    if (this.candidates.length > 0) {
      return;
    }

    this.done = true;
    this.mismatch = value;
    this.hasMixedFormats = this.formats.some(
      (format) => families.has(format.family) && accepts(format, value),
    );
  }

  /** Looks through the whole column for a value, when the sample had none. */
  private exampleProbe(): Probe {
    const { textSql } = this;
    return {
      aggregates: [
        `min(CASE WHEN trim(${textSql}) <> '' THEN ${textSql} END)`,
        `count(${textSql})`,
      ],
      record: ([example = null, count]) => {
        this.isAllNull = count === '0';
        if (example === null) {
          this.done = true;
        } else {
          this.observe(example);
        }
        this.hasValues = example !== null;
      },
    };
  }

  /** Looks for a value that does not match the format. For numbers it also counts the digits. */
  private formatProbe(format: ValueFormat): Probe {
    const { trimmedSql, needsTrimming: wasTrimmed } = this;
    const isRealTime =
      format.family === 'time' ? ` AND ${format.parseSql(trimmedSql)} IS NOT NULL` : '';
    const isMatch = `regexp_full_match(${trimmedSql}, ${literal(format.pattern)})${isRealTime}`;
    const aggregates = [`min(CASE WHEN NOT (${isMatch}) THEN ${trimmedSql} END)`];
    if (format.family === 'number') {
      const overflows = `CASE WHEN strlen(${trimmedSql}) > ${INT64_DIGITS} THEN TRY_CAST(${format.parseSql(trimmedSql)} AS BIGINT) IS NULL END`;
      aggregates.push(...digitsSql(format, trimmedSql), `bool_or(${overflows})`);
    }

    const record = ([mismatch, whole, scale, overflows]: (string | null)[]): void => {
      if (typeof mismatch === 'string') {
        this.observe(mismatch);
        // A value that only needed trimming does not count against the format.
        if (this.needsTrimming === wasTrimmed) {
          this.keepCandidates((other) => other !== format, mismatch);
        }
        this.matches = this.matches.filter((match) => this.candidates.includes(match.format));
      } else if (this.candidates.includes(format)) {
        const digits = {
          whole: Math.max(Number(whole ?? 0), 1),
          scale: Math.max(Number(scale ?? 0), 0),
        };
        const fitsBigint =
          overflows !== 'true' && (digits.whole <= INT64_DIGITS || format.notation !== 'exponent');
        this.matches.push({ format, ...digits, fitsBigint });
      }
    };
    return { aggregates, record };
  }
}
