import { expect, it } from 'vitest';
import { toHttpRequest } from './client';

it('escapes path parameters, and leaves empty query parameters out', () => {
  const request = {
    params: { connector: 'a/b?' },
    query: { search: '50% & more', page: 0, tag: '', owner: null, status: undefined },
  };
  expect(toHttpRequest('GET /connectors/{connector}/tables', request)).toEqual({
    method: 'GET',
    path: '/connectors/a%2Fb%3F/tables',
    url: '/connectors/a%2Fb%3F/tables?search=50%25+%26+more&page=0',
    body: undefined,
  });
});
