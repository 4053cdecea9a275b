import { type Document, LineCounter, parseAllDocuments, type YAMLError } from 'yaml';
import { protectAsTyped } from './as-typed.js';
import { ConversionError, Converter, type Repeat, type ReportError } from './converter.js';
import type { Problem } from './problem.js';

export interface ParsedYaml {
  /** Plain values whose positions `locate` knows. Empty if the file's syntax is broken. */
  documents: unknown[];
  problems: Problem[];
  repeats?: Repeat[];
}

const MAX_SYNTAX_ERRORS = 20;
const TAB_INDENT = /(?<=^ *)\t+[^\s#]/m;

interface SyntaxFault {
  offset: number;
  message: string;
}

/** Whether the error comes from an unquoted value such as `> 0` or `!= 0`. */
function startsWithOperator({ code, message }: YAMLError): boolean {
  return (
    code === 'TAG_RESOLVE_FAILED' ||
    message.startsWith('Not a YAML token') ||
    message.startsWith('Block scalar header')
  );
}

function syntaxFaults(documents: readonly Document[], text: string, file: string): SyntaxFault[] {
  // An unknown tag is only a warning to the library, but `must_be: != 0` would then lose its
  // operator.
  const errors = documents.flatMap((document) => [
    ...document.errors,
    ...document.warnings.filter((warning) => warning.code === 'TAG_RESOLVE_FAILED'),
  ]);
  if (errors.length === 0) {
    return [];
  }

  const isJson = /\.json$/i.test(file);
  const faults: SyntaxFault[] = [];
  // A line that is indented with a tab may itself parse, and the error then lands on another line.
  const tabOffset = isJson ? -1 : text.search(TAB_INDENT);
  if (tabOffset >= 0 && !errors.some((error) => error.code === 'TAB_AS_INDENT')) {
    faults.push({ offset: tabOffset, message: 'invalid YAML: indent with spaces, not tabs' });
  }
  for (const error of errors.slice(0, MAX_SYNTAX_ERRORS)) {
    const hint = startsWithOperator(error) ? '; put the value in quotes' : '';
    faults.push({
      offset: error.pos[0],
      message: `invalid ${isJson ? 'JSON' : 'YAML'}: ${error.message}${hint}`,
    });
  }
  return faults;
}

/** Parses YAML or JSON. Mistakes in the text are returned as problems in `file`, and not thrown. */
export function parseYaml(text: string, file: string): ParsedYaml {
  const problems: Problem[] = [];
  const report: ReportError = (position, message) => {
    const problem: Problem = { file, ...position, severity: 'error', message };
    problems.push(problem);
    return problem;
  };

  const lineCounter = new LineCounter();
  const parsed = parseAllDocuments(protectAsTyped(text), {
    lineCounter,
    prettyErrors: false,
    // The library's own check for repeated keys takes quadratic time.
    uniqueKeys: false,
  });
  for (const { offset, message } of syntaxFaults(parsed, text, file)) {
    const { line, col } = lineCounter.linePos(offset);
    report({ line, column: col }, message);
  }
  if (problems.length > 0) {
    return { documents: [], problems };
  }

  try {
    const converter = new Converter(lineCounter, report);
    const documents = parsed.map((document) => converter.convert(document.contents));
    return { documents, problems, repeats: converter.repeats };
  } catch (error) {
    if (!(error instanceof ConversionError)) {
      throw error;
    }
    report(error.position, error.message);
    return { documents: [], problems };
  }
}
