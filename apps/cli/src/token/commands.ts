import { suggestion } from '#libs/text';
import { clientOf } from '../client.js';
import { UsageError } from '../exit.js';
import type { ClientOptions } from '../options.js';

export interface TokenOptions extends ClientOptions {
  config?: string;
  format: 'text' | 'json';
}

export interface CreateOptions extends TokenOptions {
  role: string;
  space?: string[];
  source?: string[];
}

interface Token {
  id: string;
  name: string;
  role: string;
  spaces: string[] | null;
  sources: string[] | null;
  created_at: string;
  revoked_at: string | null;
}

function print({ format }: TokenOptions, data: object, text: string): void {
  process.stdout.write(`${format === 'json' ? JSON.stringify(data, null, 2) : text}\n`);
}

function table(tokens: readonly Token[]): string {
  const rows = [
    ['NAME', 'ROLE', 'SPACES', 'SOURCES', 'CREATED', 'REVOKED'],
    ...tokens.map(({ name, role, spaces, sources, created_at, revoked_at }) => [
      name,
      role,
      ...[spaces, sources].map((scope) => (scope ? scope.join(',') || 'none' : 'all')),
      ...[created_at, revoked_at ?? ''].map((time) => time.slice(0, 10)),
    ]),
  ];
  const width = (column: number): number =>
    Math.max(...rows.map((row) => row[column]?.length ?? 0));
  return rows
    .map((row) =>
      row
        .map((cell, column) => cell.padEnd(width(column)))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}

export async function create(name: string, options: CreateOptions): Promise<void> {
  const body = { name, role: options.role, spaces: options.space, sources: options.source };
  const made = await (
    await clientOf(options)
  ).request<Token & { token: string }>('POST', '/tokens', body);
  print(options, made, made.token);
  process.stderr.write(
    `Made the ${made.role} token "${made.name}". Keep it now: it cannot be shown again.\n`,
  );
}

export async function list(options: TokenOptions): Promise<void> {
  const { items } = await (await clientOf(options)).request<{ items: Token[] }>('GET', '/tokens');
  print(options, items, items.length > 0 ? table(items) : 'There are no named tokens.');
}

export async function revoke(reference: string, options: TokenOptions): Promise<void> {
  const client = await clientOf(options);
  const { items } = await client.request<{ items: Token[] }>('GET', '/tokens');
  const named = items.filter(
    ({ id, name }) => id === reference || name.toLowerCase() === reference.toLowerCase(),
  );
  const token = named.find(({ revoked_at }) => revoked_at === null) ?? named[0];
  if (!token) {
    const names = items.map(({ name }) => name);
    throw new UsageError(
      `no token has the name or id "${reference}"${suggestion(reference, names)}`,
    );
  }
  print(
    options,
    await client.request<Token>('DELETE', `/tokens/${token.id}`),
    `Revoked "${token.name}".`,
  );
}
