// The typed client of the API. The build generates `Routes` from the API's controllers (see
// apps/api/src/route-types), so a call that the API would not take fails to compile.
import type { Routes } from '#api/routes';

export class ApiError extends Error {
  constructor(
    /** 0 if the server could not be reached. */
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** A method and a path, such as `'GET /runs/{id}'`. */
export type Route = keyof Routes;

/** A route's path parameters (`params`), `query` and `body`. */
export type RequestOf<R extends Route> = Routes[R]['request'];
export type QueryOf<R extends Route> = NonNullable<RequestOf<R>['query']>;
export type BodyOf<R extends Route> = NonNullable<RequestOf<R>['body']>;
export type ResponseOf<R extends Route> = Routes[R]['response'];

/**
 * `Given`, where every key that `Shape` lacks, at any depth, must be undefined. TypeScript refuses
 * unknown keys only where they are written out, and would let those of a spread or a variable pass.
 */
type WithoutUnknownKeys<Given, Shape> = unknown extends Shape
  ? Given
  : Given extends readonly (infer Item)[]
    ? readonly WithoutUnknownKeys<Item, Extract<Shape, unknown[]>[number]>[]
    : {
        [Key in keyof Given]: Key extends keyof Extract<Shape, object>
          ? WithoutUnknownKeys<Given[Key], Extract<Shape, object>[Key]>
          : undefined;
      };

/** A request that has nothing but what the route takes. */
export type Exact<R extends Route, Given> = Given &
  NoInfer<WithoutUnknownKeys<Given, RequestOf<R>>>;

interface AnyRequest {
  params?: Record<string, string>;
  query?: Record<string, string | number | boolean | null | undefined>;
  body?: object;
}

export interface Reply<Body> {
  body: Body;
  /** The X-Total-Count header, on the routes that send it. */
  total: number | null;
}

interface HttpRequest {
  method: string;
  path: string;
  /** The path and the query string. */
  url: string;
  body: string | undefined;
}

/** Query parameters that are null, undefined or empty are left out of the URL. */
export function toHttpRequest(route: Route, request: object): HttpRequest {
  const { params = {}, query = {}, body } = request as AnyRequest;
  const [method = '', template = ''] = route.split(' ');
  const path = template.replace(/\{(\w+)\}/g, (_, name: string) =>
    encodeURIComponent(params[name] ?? ''),
  );

  const search = new URLSearchParams();
  for (const [name, value] of Object.entries(query)) {
    if (value !== undefined && value !== null && value !== '') {
      search.set(name, String(value));
    }
  }
  const queryString = search.toString();
  const url = queryString ? `${path}?${queryString}` : path;

  return { method, path, url, body: body ? JSON.stringify(body) : undefined };
}

/** Calls the API, and throws an `ApiError` unless it answers with success. */
export async function fetchRoute<R extends Route, Given extends RequestOf<R>>(
  route: R,
  request: Exact<R, Given>,
  signal?: AbortSignal,
): Promise<Reply<ResponseOf<R>>> {
  const { method, url, body } = toHttpRequest(route, request);
  // The API takes the session cookie only beside this header, which no other site can send.
  const headers: Record<string, string> = { 'x-assay-ui': '1' };
  if (body) {
    headers['content-type'] = 'application/json';
  }

  const response = await fetch(url, { method, headers, body, signal }).catch((error: unknown) => {
    throw signal?.aborted ? error : new ApiError(0, 'The server cannot be reached.');
  });

  const json: unknown = await response.json().catch(() => null);
  if (!response.ok || json === null) {
    const refusal = json as { message?: string } | null;
    throw new ApiError(
      response.status,
      refusal?.message ?? `The server answered ${response.status}.`,
    );
  }
  const total = response.headers.get('x-total-count');
  return { body: json as ResponseOf<R>, total: total === null ? null : Number(total) };
}

/** Like `fetchRoute`, for callers that need only the response's body. */
export async function send<R extends Route, Given extends RequestOf<R>>(
  route: R,
  request: Exact<R, Given>,
  signal?: AbortSignal,
): Promise<ResponseOf<R>> {
  const reply = await fetchRoute<R, Given>(route, request, signal);
  return reply.body;
}
