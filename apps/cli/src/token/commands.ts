import type { AssayClient } from '#libs/sdk';
import { suggestion } from '#libs/text';
import { clientOf } from '../client.js';
import { UsageError } from '../exit.js';
import type { ClientOptions } from '../options.js';
import { padColumns } from '../report/columns.js';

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

/** A null scope sets no limit. */
function formatScope(scope: string[] | null): string {
  if (!scope) {
    return 'all';
  }
  return scope.join(',') || 'none';
}

function dateOf(time: string | null): string {
  return time?.slice(0, 10) ?? '';
}

function table(tokens: readonly Token[]): string {
  const header = ['NAME', 'ROLE', 'SPACES', 'SOURCES', 'CREATED', 'REVOKED'];
  const rows = tokens.map((token) => [
    token.name,
    token.role,
    formatScope(token.spaces),
    formatScope(token.sources),
    dateOf(token.created_at),
    dateOf(token.revoked_at),
  ]);
  return padColumns([header, ...rows])
    .map((row) => row.join('  ').trimEnd())
    .join('\n');
}

async function fetchTokens(client: AssayClient): Promise<Token[]> {
  const { items } = await client.request<{ items: Token[] }>('GET', '/tokens');
  return items;
}

/** `assay token create`. Only the secret goes to stdout, so that a script can capture it. */
export async function createToken(name: string, options: CreateOptions): Promise<void> {
  const client = await clientOf(options);
  const body = { name, role: options.role, spaces: options.space, sources: options.source };
  const created = await client.request<Token & { token: string }>('POST', '/tokens', body);
  print(options, created, created.token);
  process.stderr.write(
    `Made the ${created.role} token "${created.name}". Keep it now: it cannot be shown again.\n`,
  );
}

export async function listTokens(options: TokenOptions): Promise<void> {
  const tokens = await fetchTokens(await clientOf(options));
  print(options, tokens, tokens.length > 0 ? table(tokens) : 'There are no named tokens.');
}

/** `assay token revoke`. Of several tokens with one name, it takes the one that is still active. */
export async function revokeToken(reference: string, options: TokenOptions): Promise<void> {
  const client = await clientOf(options);
  const tokens = await fetchTokens(client);
  const named = tokens.filter(
    ({ id, name }) => id === reference || name.toLowerCase() === reference.toLowerCase(),
  );
  const token = named.find(({ revoked_at }) => revoked_at === null) ?? named[0];
  if (!token) {
    const names = tokens.map(({ name }) => name);
    throw new UsageError(
      `no token has the name or id "${reference}"${suggestion(reference, names)}`,
    );
  }

  const revoked = await client.request<Token>('DELETE', `/tokens/${token.id}`);
  print(options, revoked, `Revoked "${token.name}".`);
}
