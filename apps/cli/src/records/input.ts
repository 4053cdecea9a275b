import { open } from 'node:fs/promises';
import { suggestion } from '#libs/text';
import { UsageError } from '../exit.js';

const CHUNK_BYTES = 1 << 18;

/** `SOURCE.SUBJECT=FILE` */
const STREAM_AND_FILE = /^(([^.=/]+)\.[^=/]+)=(.+)$/;
/** The key of the file that serves every stream without one of its own. */
const OTHER_STREAMS = '';

export const nameOfInput = (path: string): string => (path === '-' ? 'stdin' : path);

const CAUSES: Record<string, string> = {
  ENOENT: 'no such file or folder',
  EACCES: 'no permission',
  EISDIR: 'it is a folder',
};

/**
 * Makes a `catch` handler that turns a failure to open a file into a usage error.
 */
export function fileFault(flag: string, path: string): (error: NodeJS.ErrnoException) => never {
  return (error) => {
    throw new UsageError(
      `${flag}: cannot open ${path}: ${CAUSES[error.code ?? ''] ?? error.message}`,
    );
  };
}

/** Opens a file for reading. The path `-` is stdin. */
export async function openInput(
  path: string,
): Promise<NodeJS.ReadableStream & AsyncIterable<Buffer> & { destroy(): void }> {
  if (path === '-') {
    return process.stdin;
  }
  const handle = await open(path).catch(fileFault('--input', path));
  if ((await handle.stat()).isDirectory()) {
    await handle.close();
    throw new UsageError(`--input: ${path} is a folder`);
  }
  return handle.createReadStream({ highWaterMark: CHUNK_BYTES });
}

/**
 * Gives each stream its file. `STREAM=FILE` names one stream's, and a bare file serves the others.
 */
export function pathsOf(
  inputs: readonly string[],
  streams: readonly string[],
  sources: ReadonlyMap<string, unknown>,
): Map<string, string> {
  const paths = new Map<string, string>();
  const assign = (stream: string, path: string): void => {
    if (paths.has(stream)) {
      throw new UsageError(
        '--input: a stream takes one file; write STREAM=FILE to give each its own',
      );
    }
    paths.set(stream, path);
  };

  for (const input of inputs) {
    const [, stream = '', source = '', path = ''] = STREAM_AND_FILE.exec(input) ?? [];
    if (!sources.has(source)) {
      assign(OTHER_STREAMS, input);
    } else if (streams.includes(stream)) {
      assign(stream, path);
    } else {
      throw new UsageError(
        `--input: no selected check reads ${stream}${suggestion(stream, streams)}`,
      );
    }
  }

  const withoutFile = streams.find((stream) => !paths.has(stream) && !paths.has(OTHER_STREAMS));
  if (withoutFile) {
    throw new UsageError(
      `--input: ${withoutFile} has no file; give it one, or leave its checks out with --check or --tag`,
    );
  }
  return new Map(
    streams.map((stream) => [stream, paths.get(stream) ?? paths.get(OTHER_STREAMS) ?? '']),
  );
}
