import { DataFileError, inQuotes } from '../data-file-error.js';

export const MAX_RECORD_LENGTH = 16_000_000;
const MAX_KEY_LENGTH = 1000;
/** How deep lists and objects are tracked outside the rows. */
const MAX_WRAPPER_DEPTH = 1000;

export interface JsonRecord {
  line: number;
  text: string;
}

/** A list or an object that is open outside the rows. */
interface Container {
  bracket: string;
  /** The key of an object's member that is being read. */
  key?: string;
  /** Whether this is the list of rows. */
  holdsRows: boolean;
}

/**
 * Cuts JSON text into the text of its rows as it arrives, so that a document of any size takes
 * little memory. The rows are the top-level objects and the items of top-level lists. If `keys` is
 * not empty, they are the items of the list that those keys lead to.
 */
export class RecordSplitter {
  private readonly open: Container[] = [];
  private line = 1;
  private previous = '';
  private inString = false;
  private escaped = false;
  /** The last string outside the rows, which becomes a key if a colon follows. */
  private lastString = '';
  /** The row that is being read, with its text from earlier pieces. */
  private record: (JsonRecord & { depth: number }) | undefined;
  private foundList = false;

  constructor(
    private readonly name: string,
    private readonly keys: readonly string[],
  ) {}

  /** Adds text, and gives the rows that it completes. */
  push(piece: string): JsonRecord[] {
    const records: JsonRecord[] = [];
    let start = 0;
    for (let at = 0; at < piece.length; at++) {
      const character = piece.charAt(at);
      if (character === '\r' || (character === '\n' && this.previous !== '\r')) {
        if (this.inString) {
          this.fail(this.record?.text.concat(piece.slice(start, at)) ?? '', 'leaves a quote open');
        }
        this.line++;
      }
      this.previous = character;

      if (this.inString) {
        this.readString(character);
      } else if (!this.record) {
        if (this.readBetween(character, piece, at)) {
          start = at;
        }
      } else if (character === '"') {
        this.inString = true;
      } else if (character === '{' || character === '[') {
        this.record.depth++;
      } else if (character === '}' || character === ']') {
        this.record.depth--;
        if (this.record.depth === 0) {
          records.push({
            line: this.record.line,
            text: this.record.text + piece.slice(start, at + 1),
          });
          this.record = undefined;
        }
      }
    }

    if (this.record) {
      this.record.text += piece.slice(start);
    }
    if (this.record && this.record.text.length > MAX_RECORD_LENGTH) {
      const problem = `is not closed within ${MAX_RECORD_LENGTH / 1e6} MB; if it wraps the rows, set records to the key of their list`;
      this.fail(this.record.text, problem, this.record.line);
    }
    return records;
  }

  /** Throws if the text ended too early, or had no list at `keys`. */
  finish(): void {
    if (this.record) {
      this.fail(
        this.record.text,
        'is never closed; the row or the file is cut short',
        this.record.line,
      );
    }
    if (this.open.length > 0) {
      throw new DataFileError(`${this.name}, line ${this.line}: the file is cut short`);
    }
    if (this.keys.length > 0 && !this.foundList) {
      throw new DataFileError(
        `${this.name} has no list at ${inQuotes(this.keys.join('.'))}, which records names`,
      );
    }
  }

  private readString(character: string): void {
    this.inString = this.escaped || character !== '"';
    this.escaped = !this.escaped && character === '\\';
    if (this.inString && !this.record && this.lastString.length < MAX_KEY_LENGTH) {
      this.lastString += character;
    }
  }

  /** Reads a character outside the rows, and says whether a row begins with it. */
  private readBetween(character: string, piece: string, at: number): boolean {
    if (' \t\r\n,\uFEFF'.includes(character)) {
      return false;
    }
    const parent = this.open.at(-1);
    const expectsRow = parent ? parent.holdsRows : this.keys.length === 0;
    if (character === '{' && expectsRow) {
      this.record = { line: this.line, text: '', depth: 1 };
      return true;
    }

    const isOpening = character === '[' || character === '{';
    if (parent && character === (parent.bracket === '[' ? ']' : '}')) {
      this.open.pop();
    } else if (isOpening && !parent?.holdsRows && this.open.length < MAX_WRAPPER_DEPTH) {
      this.openContainer(character);
    } else if (!parent || parent.holdsRows) {
      this.fail(
        piece.slice(at, at + 100).split(/[\r\n]/)[0] ?? '',
        'is not a JSON object, as every row must be',
      );
    } else if (character === '"') {
      this.inString = true;
      this.lastString = '';
    } else if (character === ':') {
      parent.key = this.lastString;
    }
    return false;
  }

  private openContainer(bracket: string): void {
    const isAtKeys =
      this.open.length === this.keys.length &&
      this.open.every(({ key }, depth) => key === this.keys[depth]);
    const holdsRows = bracket === '[' && isAtKeys;
    this.open.push({ bracket, holdsRows });
    this.foundList ||= holdsRows;
  }

  private fail(text: string, problem: string, line = this.line): never {
    throw new DataFileError(`${this.name}, line ${line}: ${inQuotes(text)} ${problem}`);
  }
}
