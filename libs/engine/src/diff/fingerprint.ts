import {
  type Comparable,
  comparable,
  comparableText,
  finished,
  shownText,
  type Side,
} from '#libs/measures';
import { allOf, delimited, groupByFirst } from '#libs/sql';
import { MASK } from '../masking/mask-patterns.js';
import { LONGEST_CELL } from '../table/samples.js';
import type { SelectedRows } from '../table/selected-rows.js';
import type { ColumnPair, ComparedColumns, SideIndex } from './compared-columns.js';

/** Keys fall into 16^3 buckets by the start of their hash. */
const BUCKET_DIGITS = 3;

/** Engines limit how deep an expression may be, and each text that is joined makes it deeper. */
const TEXTS_PER_HASH = 50;

export function chunked<T>(items: readonly T[], size: number): T[][] {
  const count = Math.ceil(items.length / size);
  return Array.from({ length: count }, (_, index) => items.slice(index * size, (index + 1) * size));
}

/** Each sum takes this many hex digits of a row's hash, which fit a signed 64-bit integer. */
const DIGITS_PER_SUM = 15;

/**
 * Writes the queries that summarise one side of a diff, each finer than the one before: by bucket,
 * by key, and by column. fingerprint-row.ts names the cells of their rows.
 */
export class Fingerprint {
  constructor(
    readonly rows: SelectedRows,
    private readonly side: SideIndex,
    private readonly columns: ComparedColumns,
    private readonly partition: number,
  ) {}

  /** Gives each bucket, its number of rows, and two sums over their hashes. */
  get bucketsSql(): string {
    const texts = this.columns.values.map((pair) =>
      pair.loose ? finished(this.looseTexts(pair)[0] ?? '') : comparable(...this.sidesOf(pair)),
    );
    const groupBy = groupByFirst([this.bucket], this.rows.dialect);
    return `SELECT ${this.bucket} AS bucket, count(*) AS n, ${this.sums}\nFROM ${this.hashed(texts, [])}\n${groupBy}`;
  }

  /**
   * Gives the keys in `buckets`, in the order of their hashes. A row has the hash, a number of rows
   * and two sums over those, then the texts of the loosely compared columns, and then `shownKey`.
   * If any column is compared loosely, rows are not grouped by key, and each stands for itself.
   */
  keysSql(buckets: readonly string[], shownKey: readonly string[]): string {
    const { dialect } = this.rows;
    const { values } = this.columns;
    const exact = values
      .filter((pair) => !pair.loose)
      .map((pair) => comparable(...this.sidesOf(pair)));
    const loose = values.flatMap((pair) => this.looseTexts(pair));
    const carried = [...loose, ...shownKey];

    const isInBuckets = `${this.bucket} IN (${buckets.map((bucket) => dialect.text(bucket)).join(', ')})`;
    const keyHash = dialect.bytewise('key_hash');
    const hash = `${keyHash} AS h`;
    const from = `FROM ${this.hashed(exact, carried)}\nWHERE ${isInBuckets}`;

    if (loose.length > 0) {
      const outputs = [
        hash,
        '1 AS n',
        'row_hash AS s1',
        '0 AS s16',
        ...carried.map((_, index) => `carried${index}`),
      ];
      return `SELECT ${outputs.join(', ')}\n${from}\nORDER BY 1`;
    }

    const shown = carried.map((_, index) => `min(carried${index}) AS shown${index}`);
    const outputs = [hash, 'count(*) AS n', this.sums, ...shown];
    return `SELECT ${outputs.join(', ')}\n${from}\n${groupByFirst([keyHash], dialect)} ORDER BY 1`;
  }

  /**
   * For each of these keys: its hash, and for each pair its shown value and the texts by which it
   * is compared.
   */
  valuesSql(
    keyHashes: readonly string[],
    pairs: readonly ColumnPair[],
    isShown: (pair: ColumnPair) => boolean,
  ): string {
    const { dialect } = this.rows;
    const keyHash = this.hash(
      this.columns.key.map((pair) => comparableText(...this.sidesOf(pair))),
    );
    const cells = pairs.flatMap((pair) => [
      this.shown(pair, isShown(pair)),
      ...(pair.loose
        ? this.looseTexts(pair)
        : [dialect.md5(comparableText(...this.sidesOf(pair)))]),
    ]);
    const outputs = [keyHash, ...cells].map((sql, index) => `${sql} AS assay_cell${index}`);
    const isWanted = `${keyHash} IN (${keyHashes.map((hash) => dialect.text(hash)).join(', ')})`;
    return dialect.limit(this.select(outputs, isWanted), keyHashes.length);
  }

  /** SQL for a value as a sample shows it. */
  shown(pair: ColumnPair, isShown: boolean): string {
    const { dialect } = this.rows;
    return isShown
      ? dialect.left(shownText(pair.sides[this.side]), LONGEST_CELL)
      : dialect.text(MASK);
  }

  /** The two sides of a pair, with this fingerprint's side first. */
  private sidesOf({ sides: [own, other] }: ColumnPair): [Side, Side] {
    return this.side === 0 ? [own, other] : [other, own];
  }

  private looseTexts(pair: ColumnPair): string[] {
    return pair.loose?.texts(...this.sidesOf(pair)) ?? [];
  }

  private get bucket(): string {
    return this.rows.dialect.left('key_hash', BUCKET_DIGITS);
  }

  /**
   * Sums do not depend on the order of the rows, and unlike XOR they do not cancel a row that is
   * there twice.
   */
  private get sums(): string {
    const sumFrom = (start: number): string => {
      const digits = `substr(row_hash, ${start}, ${DIGITS_PER_SUM})`;
      return `sum(${this.rows.dialect.hexToInteger(digits)}) AS s${start}`;
    };
    return `${sumFrom(1)}, ${sumFrom(1 + DIGITS_PER_SUM)}`;
  }

  private hash(texts: readonly string[]): string {
    const { dialect } = this.rows;
    if (texts.length > TEXTS_PER_HASH) {
      return this.hash(chunked(texts, TEXTS_PER_HASH).map((part) => this.hash(part)));
    }
    return dialect.md5(dialect.concat("''", ...texts.map((text) => delimited(text, dialect))));
  }

  private select(outputs: readonly string[], condition: string | null): string {
    const { table, partitioner, filter } = this.rows;
    const where = allOf(partitioner?.only(this.partition) ?? null, filter, condition);
    return `SELECT ${outputs.join(', ')}\nFROM ${table.sql}${where ? `\nWHERE ${where}` : ''}`;
  }

  /**
   * A subquery with each row's `key_hash`, its `row_hash` over the key and `values`, and the
   * `carried` columns.
   */
  private hashed(values: readonly Comparable[], carried: readonly string[]): string {
    // The fence stops the engine from merging the subqueries, and so computing each text many
    // times.
    const { fence } = this.rows.dialect;
    const key = this.columns.key.map((pair) => comparable(...this.sidesOf(pair)));
    const comparables = [...key, ...values];
    const sources = [
      ...comparables.map(({ source }, index) => `${source} AS assay_text${index}`),
      ...carried.map((sql, index) => `${sql} AS assay_carried${index}`),
    ];
    const texts = comparables.map((text, index) => text.finish(`assay_text${index}`));
    const hashes = [
      `${this.hash(texts.slice(0, key.length))} AS key_hash`,
      `${this.hash(texts)} AS row_hash`,
      ...carried.map((_, index) => `assay_carried${index} AS carried${index}`),
    ];
    return `(SELECT ${hashes.join(', ')}\nFROM (${this.select(sources, null)}${fence}) AS texts${fence}) AS hashed`;
  }
}
