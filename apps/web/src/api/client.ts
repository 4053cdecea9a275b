export class ApiError extends Error {
  constructor(
    /** 0 if the server could not be reached. */
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export type Parameters = Record<string, string | number | boolean | null | undefined>;

export interface Reply<Body> {
  body: Body;
  total: number | null;
}

export function withQuery(path: string, parameters: Parameters = {}): string {
  const given = Object.entries(parameters).filter(
    ([, value]) => value !== undefined && value !== null && value !== '',
  );
  const query = new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString();
  return query ? `${path}?${query}` : path;
}

export async function request<Body>(
  method: string,
  path: string,
  body?: object,
  signal?: AbortSignal,
): Promise<Reply<Body>> {
  // The API takes the session cookie only beside this header, which no other site can send.
  const headers = { 'x-assay-ui': '1', ...(body && { 'content-type': 'application/json' }) };
  const response = await fetch(path, {
    method,
    headers,
    body: body && JSON.stringify(body),
    signal,
  }).catch((error: unknown) => {
    throw signal?.aborted ? error : new ApiError(0, 'The server cannot be reached.');
  });
  const reply = (await response.json().catch(() => null)) as (Body & { message?: string }) | null;
  if (!response.ok || reply === null) {
    throw new ApiError(
      response.status,
      reply?.message ?? `The server answered ${response.status}.`,
    );
  }
  const total = response.headers.get('x-total-count');
  return { body: reply, total: total === null ? null : Number(total) };
}

export async function send<Body>(method: string, path: string, body?: object): Promise<Body> {
  return (await request<Body>(method, path, body)).body;
}
