import { open } from 'node:fs/promises';
import { suggestion } from '#libs/text';
import { UsageError } from '../exit.js';

const CHUNK_BYTES = 1 << 18;

export const nameOfInput = (path: string): string => (path === '-' ? 'stdin' : path);

const CAUSES: Record<string, string> = {
  ENOENT: 'no such file or folder',
  EACCES: 'no permission',
  EISDIR: 'it is a folder',
};

/**
 * An error that names the flag and the file, for a fault of the file system that is the user's to
 * mend.
 */
export function fileFault(flag: string, path: string): (error: NodeJS.ErrnoException) => never {
  return (error) => {
    throw new UsageError(
      `${flag}: cannot open ${path}: ${CAUSES[error.code ?? ''] ?? error.message}`,
    );
  };
}

/** The bytes of a file, or for `-` of stdin. */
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
 * For each stream, its file. `STREAM=FILE` is one stream's, and a bare file is for all the others.
 */
export function pathsOf(
  inputs: readonly string[],
  streams: readonly string[],
  sources: ReadonlyMap<string, unknown>,
): Map<string, string> {
  const paths = new Map<string, string>();
  const give = (stream: string, path: string): void => {
    if (paths.has(stream)) {
      throw new UsageError(
        '--input: a stream takes one file; write STREAM=FILE to give each its own',
      );
    }
    paths.set(stream, path);
  };
  for (const input of inputs) {
    const [, stream = '', source = '', path = ''] = /^(([^.=/]+)\.[^=/]+)=(.+)$/.exec(input) ?? [];
    if (!sources.has(source)) {
      give('', input);
    } else if (streams.includes(stream)) {
      give(stream, path);
    } else {
      throw new UsageError(
        `--input: no selected check reads ${stream}${suggestion(stream, streams)}`,
      );
    }
  }
  const unfed = streams.find((stream) => !paths.has(stream) && !paths.has(''));
  if (unfed) {
    throw new UsageError(
      `--input: ${unfed} has no file; give it one, or leave its checks out with --check or --tag`,
    );
  }
  return new Map(streams.map((stream) => [stream, paths.get(stream) ?? paths.get('') ?? '']));
}
