import type { SourceConfig } from '#libs/sources';
import type { Mapping, ParsedYaml, Position, Problem } from '#libs/yaml-file';

export type Format =
  'sodacl' | 'soda-contract' | 'odcs' | 'simple-contract' | 'great-expectations' | 'dbt';

/** What a project says about a file that the file does not. */
export interface FileSettings {
  source?: string;
  /** For tables that are named without one. */
  schema?: string;
  /** For a file that names none. */
  table?: string;
  variables: Readonly<Record<string, string>>;
  /** Variables that get their values when a check runs, as native `parameters`. */
  parameters: Mapping;
}

export interface ForeignFile {
  path: string;
  /** As problems name it. */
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

export interface Dataset {
  source: string;
  /** Empty for a check that has only SQL. */
  table: string[];
  /** As the file names it. */
  heading: string;
}

export interface ImportedCheck {
  /** It may be another check's too. */
  name: string;
  /** What the other tool calls it, under its dataset. */
  label: string;
  /** What its id is derived from. */
  identity: string;
  dataset: Dataset;
  column: string | null;
  position: Position;
  /** The definition of a native check, whose values lie where the user wrote them. */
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
