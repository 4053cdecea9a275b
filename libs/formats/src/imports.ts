import type { SourceConfig } from '#libs/sources';
import type { Mapping, ParsedYaml, Position, Problem } from '#libs/yaml-file';

export type Format =
  'sodacl' | 'soda-contract' | 'odcs' | 'simple-contract' | 'great-expectations' | 'dbt';

/** The settings that the `imports` of assay.yml give a file. */
export interface FileSettings {
  source?: string;
  /** The schema of tables that are named without one. */
  schema?: string;
  /** The table of a file that names none. */
  table?: string;
  variables: Readonly<Record<string, string>>;
  /** Variables that get their values when a check runs, as native `parameters`. */
  parameters: Mapping;
}

/** Another tool's file, parsed and ready to translate. */
export interface ForeignFile {
  path: string;
  /** The name that problems give the file. */
  name: string;
  format: Format;
  yaml: ParsedYaml;
  settings: FileSettings;
}

/** What the command that loads the files knows. */
export interface ImportOptions {
  defaultSource?: string;
  variables?: Readonly<Record<string, string>>;
  environment?: Readonly<Record<string, string | undefined>>;
  /** Set if the checks run at once, so that the present time may be written into them. */
  now?: Date;
  /** Without it, checks for many tables are read once, with a made-up table. */
  listTables?: (source: string, schema: string | null) => Promise<string[]>;
  /**
   * Set if the files are one Soda scan: they share their settings, and a source must have the name
   * that they give.
   */
  isOneScan?: boolean;
  /** The database that a contract must be for. */
  database?: string;
}

export interface ImportContext extends ImportOptions {
  sources: ReadonlyMap<string, SourceConfig>;
}

/** The table that a check is about. */
export interface Dataset {
  source: string;
  /** Empty for a check that has only SQL. */
  table: string[];
  /** The table's name as the file writes it. */
  heading: string;
}

export interface ImportedCheck {
  /** Not unique: libs/dsl tells checks with the same name apart. */
  name: string;
  /** What the other tool calls it, under its dataset. */
  label: string;
  /** The text that its id is derived from. A change would part the check from its history. */
  identity: string;
  dataset: Dataset;
  column: string | null;
  position: Position;
  /** The body of a native check. Its values keep their positions in the user's file. */
  body: Mapping;
}

export interface ImportedFile {
  file: ForeignFile;
  checks: ImportedCheck[];
  problems: Problem[];
  /** The names that it looked up among the given variables. */
  usedVariables: Set<string>;
  /** Whether its checks depend on a source's list of tables, or on other files than check files. */
  isVolatile: boolean;
}
