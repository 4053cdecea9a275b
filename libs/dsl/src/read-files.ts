import { readSchemas, type SchemaDeclaration } from '#libs/records';
import { fileMatches, type ParsedYaml, type Problem, readYamlFile } from '#libs/yaml-file';
import type { CheckFile } from './check-file.js';
import { fileStamp } from './find-files.js';
import { formatOf, type RecognisedFile } from './imported-files.js';

/** A folder may hold JSON of any kind, of which only suites and contracts are checks. */
const CHECKS_IN_JSON = /"expectations"\s*:\s*\[|"DataContract"/;

/** A parsed file in Assay's own format. */
export interface NativeFile {
  file: string;
  yaml: ParsedYaml;
  schemas: SchemaDeclaration[];
  schemaProblems: Problem[];
  /** Its checks as last read. They stay valid while the project's record schemas are the same. */
  cached?: { checks: CheckFile; schemasDigest: string };
}

export type ParsedFile = NativeFile | RecognisedFile;

/**
 * Parsed files by their `fileStamp`, so that a caller that reloads parses only what has changed.
 */
export type FileCache = Map<string, ParsedFile>;

export interface FileToRead {
  path: string;
  /** The name that problems give the file. */
  name: string;
  /** Whether the user named the file itself, rather than a folder that holds it. */
  isNamed: boolean;
}

function emptyFile(name: string): NativeFile {
  return { file: name, yaml: { documents: [], problems: [] }, schemas: [], schemaProblems: [] };
}

/**
 * Parses a file and recognises its format. A file that is not meant to hold checks counts as empty.
 */
export async function readFile({ path, name, isNamed }: FileToRead): Promise<ParsedFile> {
  const isJsonInFolder = !isNamed && /\.json$/i.test(path);
  if (isJsonInFolder && !(await fileMatches(path, CHECKS_IN_JSON))) {
    return emptyFile(name);
  }

  const yaml = await readYamlFile(path, name);
  const format = await formatOf(yaml);
  const isUnrelatedJson = format === null && isJsonInFolder && yaml.documents.length > 0;
  if (format === 'settings' || isUnrelatedJson) {
    return emptyFile(name);
  }
  if (format !== null) {
    return { path, name, format, yaml };
  }

  const { schemas, problems } = readSchemas(name, yaml.documents);
  return { file: name, yaml, schemas, schemaProblems: problems };
}

/** Reads the files that the cache lacks. Afterwards the cache holds exactly these files. */
export async function readFiles(
  files: readonly FileToRead[],
  cache?: FileCache,
): Promise<ParsedFile[]> {
  const parsed: FileCache = new Map();
  for (const file of files) {
    const stamp = cache ? await fileStamp(file.path) : file.path;
    parsed.set(stamp, cache?.get(stamp) ?? (await readFile(file)));
  }

  if (cache) {
    cache.clear();
    for (const [stamp, file] of parsed) {
      cache.set(stamp, file);
    }
  }
  return [...parsed.values()];
}
