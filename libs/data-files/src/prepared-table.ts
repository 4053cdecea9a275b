/** Help with a query that failed on a column's type. */
export interface Advice {
  text: string;
  /** The same without any value from the files. */
  withoutValues: string;
}

export interface PreparedColumn {
  name: string;
  /** It has no values, so it is text only for want of a type. */
  isEmpty: boolean;
  /** Why it cannot be read, when no type holds the values of all files. */
  clash?: string;
  /**
   * Set for whole numbers from folders such as month=01, to the width that they are written in. SQL
   * sees their text.
   */
  paddedTo?: number;
  /** Set for numbers that could be dates, such as a spreadsheet's counts of days. */
  asDates?: Advice;
  /**
   * For a column of text, what keeps it from having another type. `isPlain` if none of its values
   * looks like one.
   */
  whyText(signal: AbortSignal): Promise<(Advice & { isPlain: boolean }) | undefined>;
}

/** The columns of one file, with those that its folders give. */
export interface FileColumns {
  file: string;
  columns: {
    name: string;
    type: string;
    /**
     * Set if the type is the table's, because the file's values fit it and the file declares no
     * other.
     */
    isInherited: boolean;
    /** Set for a JSON key that the file lacks, but so few rows have that this says nothing. */
    isAbsent?: boolean;
  }[];
}

/** What a table's files say about its columns, beyond their union. */
export interface Layout {
  /**
   * The newest files, without those that repeat another's columns. The very newest comes last. A
   * table of one file lists none.
   */
  newest: FileColumns[];
  columns: {
    name: string;
    /** If none of the newest files has the column, one that does. */
    oldFile?: string;
    clash?: string;
    /** No file has a value for it or declares its type. */
    isUntyped?: boolean;
    /**
     * The type that DuckDB's own union of the files gives it, which is what older snapshots of a
     * schema hold.
     */
    unionType?: string;
  }[];
}

export interface PreparedTable {
  /** A SELECT that gives the table's rows. */
  sql: string;
  /** Every file that the SELECT reads. */
  paths: string[];
  columns: PreparedColumn[];
  layout(signal: AbortSignal): Promise<Layout>;
}
