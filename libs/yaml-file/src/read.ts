import { readFile, stat } from 'node:fs/promises';
import { type DecodedText, decodeText, messageOf } from '#libs/text';
import { type ParsedYaml, parseYaml } from './parse.js';
import { FILE_START, type Position } from './problem.js';

const LARGEST_FILE_BYTES = 5 * 1024 * 1024;

function positionAt(text: string, offset: number): Position {
  const lines = text.slice(0, offset).split('\n');
  return { line: lines.length, column: (lines.at(-1)?.length ?? 0) + 1 };
}

/**
 * Throws for a file that is partly UTF-8. Read as Windows-1252, that part would turn into other
 * text, and a filter on it would match nothing.
 */
function refuseMixedEncodings(bytes: Buffer): void {
  const asUtf8 = bytes.toString('utf8');
  if (/[^\p{ASCII}\uFFFD]/u.test(asUtf8)) {
    const { line } = positionAt(asUtf8, asUtf8.indexOf('\uFFFD'));
    throw new Error(
      `line ${line} is not UTF-8, and the file is not Windows-1252 either; save it as UTF-8`,
    );
  }
}

async function readText(path: string): Promise<DecodedText> {
  const stats = await stat(path);
  if (!stats.isFile()) {
    throw new Error('it is not a regular file');
  }
  if (stats.size > LARGEST_FILE_BYTES) {
    throw new Error('it is larger than the limit of 5 MB; split it');
  }

  const bytes = await readFile(path);
  const decoded = await decodeText(bytes);
  if (decoded.guessedEncoding !== null) {
    refuseMixedEncodings(bytes);
  }
  if (decoded.text.includes('\0')) {
    throw new Error('it is not a text file');
  }
  // Old DOS tools end a file with Ctrl-Z.
  return decoded.text.endsWith('\x1a') ? { ...decoded, text: decoded.text.slice(0, -1) } : decoded;
}

/** Whether the file's text matches `pattern`. It is false for a file that cannot be read. */
export function fileMatches(path: string, pattern: RegExp): Promise<boolean> {
  return readText(path).then(
    ({ text }) => pattern.test(text),
    () => false,
  );
}

/** Reads and parses the file at `path`. `file` is the name that problems give it. */
export async function readYamlFile(path: string, file: string): Promise<ParsedYaml> {
  let decoded: DecodedText;
  try {
    decoded = await readText(path);
  } catch (error) {
    const message = `cannot read the file: ${messageOf(error)}`;
    return { documents: [], problems: [{ file, ...FILE_START, severity: 'error', message }] };
  }

  const parsed = parseYaml(decoded.text, file);
  if (decoded.guessedEncoding !== null) {
    parsed.problems.push({
      file,
      ...positionAt(decoded.text, decoded.text.search(/\P{ASCII}/u)),
      severity: 'warning',
      message: `the file is not UTF-8 and was read as ${decoded.guessedEncoding}; save it as UTF-8 to be sure`,
    });
  }
  return parsed;
}
