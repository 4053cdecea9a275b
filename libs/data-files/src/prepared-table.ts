/** A hint for the error of a query that failed because of a column's type. */
export interface TypeHint {
  text: string;
  /** The same hint without any value from the files. */
  withoutValues: string;
}

export interface PreparedColumn {
  name: string;
  /** Set if it has no values and no declared type, so that it is text only by default. */
  isEmpty: boolean;
  /** Why it cannot be read, when no type holds the values of all files. */
  clash?: string;
  /**
   * For whole numbers from folders such as month=01, the width that they are padded to. SQL sees
   * them as text.
   */
  paddedTo?: number;
  /** Set for numbers that could be dates, such as a spreadsheet's counts of days. */
  asDates?: TypeHint;
  /**
   * For a text column, explains what keeps it from having another type. `isPlain` is set if none of
   * its values looks like another type.
   */
  whyText(signal: AbortSignal): Promise<(TypeHint & { isPlain: boolean }) | undefined>;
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
    /** Set for a JSON key that the file lacks, but that is so rare that this may be chance. */
    isAbsent?: boolean;
  }[];
}

/** How a table's columns differ between its files. Schema checks use it. */
export interface Layout {
  /**
   * The newest files, ending with the very newest. A file with the same columns as a later one is
   * left out. The list is empty for a table of one file.
   */
  newest: FileColumns[];
  columns: {
    name: string;
    /** If none of the newest files has the column, one that does. */
    oldFile?: string;
    clash?: string;
    /** No file has a value for it or declares its type. */
    isUntyped?: boolean;
    /** The type that DuckDB's own union of the files would give. Older schema snapshots hold it. */
    unionType?: string;
  }[];
}

/** A table of files, ready to be queried with DuckDB. */
export interface PreparedTable {
  /** A SELECT that gives the table's rows. */
  sql: string;
  /** Every file that the SELECT reads. */
  paths: string[];
  columns: PreparedColumn[];
  layout(signal: AbortSignal): Promise<Layout>;
}
