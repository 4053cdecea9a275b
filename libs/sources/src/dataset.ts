import { unescape } from 'node:querystring';

/**
 * A table under OpenLineage's naming conventions, so that other producers' events name the same
 * one.
 */
export interface Dataset {
  namespace: string;
  name: string;
}

/** How the URL of a server becomes the names of its datasets. */
export interface ServerNaming {
  /** The scheme of the namespace. */
  scheme: string;
  /** For each protocol that the driver accepts, the port that it uses where the URL has none. */
  defaultPorts: Readonly<Record<string, number>>;
  /**
   * The database and schema of a table that is named without them, from the parts of the URL's
   * path.
   */
  defaultQualifiers(path: readonly string[]): (string | undefined)[];
}

/**
 * Null unless the host is certain. A password with an unescaped / ? or # is partly read as the host
 * and the path, and must not end up in an event.
 */
function readUrl(written: string): URL | null {
  if (!URL.canParse(written)) {
    return null;
  }
  const url = new URL(written);
  const queryWithoutLogin = url.search.replace(/\b(user|password)=[^&]*/g, '');
  const isMisread = (url.pathname + url.hash + queryWithoutLogin).includes('@');
  return url.hostname && !isMisread ? url : null;
}

/** A table's full name. The parts that it leaves out come from the front of `defaults`. */
export function qualifiedName(
  table: readonly string[],
  defaults: readonly (string | undefined)[],
): string {
  const missing = defaults.slice(0, Math.max(0, defaults.length + 1 - table.length));
  return [...missing, ...table].filter(Boolean).join('.');
}

/** The dataset of a table on the server at `writtenUrl`. Null if the URL cannot be read. */
export function serverDataset(
  writtenUrl: string,
  table: readonly string[],
  naming: ServerNaming,
): Dataset | null {
  const url = readUrl(writtenUrl);
  const defaultPort = url && naming.defaultPorts[url.protocol];
  if (!url || !defaultPort) {
    return null;
  }
  const path = url.pathname
    .split('/')
    .filter(Boolean)
    .map((part) => unescape(part));
  return {
    namespace: `${naming.scheme}://${url.hostname}:${url.port || defaultPort}`,
    name: qualifiedName(table, naming.defaultQualifiers(path)),
  };
}
