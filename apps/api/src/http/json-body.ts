import { FastifyAdapter } from '@nestjs/platform-fastify';
import { decodeText, isStorable, messageOf } from '#libs/text';
import { formatPath } from '#libs/yaml-file';
import { FieldError, LARGEST_BODY_MB } from './errors.js';

const DEEPEST_NESTING = 32;

/** Throws on what PostgreSQL could not store, or what would overflow a recursive reader. */
function validate(value: unknown, path: PropertyKey[]): void {
  const refuse = (message: string): never => {
    throw new FieldError(400, formatPath(path) || 'body', message);
  };
  if (typeof value === 'string' && !isStorable(value)) {
    refuse('it holds a character that is not text');
  }
  if (typeof value !== 'object' || value === null) {
    return;
  }
  if (path.length >= DEEPEST_NESTING) {
    refuse(`it is nested more than ${DEEPEST_NESTING} levels deep`);
  }
  for (const [key, member] of Object.entries(value)) {
    if (key === '__proto__' || !isStorable(key)) {
      refuse('it has a key that cannot be used');
    }
    validate(member, [...path, Array.isArray(value) ? Number(key) : key]);
  }
}

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** Quotes each integer that a double would round, such as a 64-bit id, to keep all its digits. */
function withLongIntegersAsText(json: string): string {
  return json.replace(STRING_OR_NUMBER, (token) =>
    /^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${token}"` : token,
  );
}

async function readBody(bytes: Buffer): Promise<unknown> {
  const decoded = await decodeText(bytes);
  // A response has no place for a warning, so a wrong guess would be stored unnoticed.
  if (decoded.guessedEncoding) {
    throw new FieldError(400, 'body', 'it is not UTF-8; send it in that encoding');
  }

  const text = decoded.text.trim();
  let body: unknown;
  try {
    body = text === '' ? undefined : JSON.parse(text);
    if (/\d{16}/.test(text)) {
      body = JSON.parse(withLongIntegersAsText(text));
    }
  } catch (error) {
    throw new FieldError(400, 'body', `it is not valid JSON: ${messageOf(error)}`);
  }

  validate(body, []);
  return body;
}

/** An adapter that parses every body as JSON, since `curl -d` labels its body as a form. */
export function jsonAdapter(): FastifyAdapter {
  const adapter = new FastifyAdapter({ bodyLimit: LARGEST_BODY_MB * 1024 * 1024 });
  const fastify = adapter.getInstance();
  fastify.removeAllContentTypeParsers();
  fastify.addContentTypeParser('*', { parseAs: 'buffer' }, (_: unknown, bytes: Buffer) =>
    readBody(bytes),
  );
  return adapter;
}
