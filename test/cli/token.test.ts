import { expect, it } from 'vitest';
import { TOKEN } from '../support/api.js';
import { noNegatives, startPlatform } from '../support/platform.js';
import { assay } from '../support/processes.js';

it('makes, lists and revokes a token that a pipeline runs checks with', async () => {
  const { api, directory } = await startPlatform({ checks: { clean: noNegatives() } });
  const as = (token, ...args) =>
    assay(args, { cwd: directory, env: { ASSAY_URL: api.url, ASSAY_TOKEN: token } });
  const made = await as(
    TOKEN,
    'token',
    'create',
    'airflow',
    '--role',
    'runner',
    '--space',
    'default',
    '--source',
    'w',
  );
  const token = made.stdout.trim();
  expect(await as(token, 'run')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('clean'),
  });
  expect(await as(token, 'token', 'list')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('needs the role admin'),
  });

  expect((await as(TOKEN, 'token', 'revoke', 'airflow')).stdout).toBe('Revoked "airflow".\n');
  expect(await as(token, 'run')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('revoked'),
  });
  expect((await as(TOKEN, 'token', 'list')).stdout).toMatch(
    /^airflow +runner +default +w +2025-04-01 +2025-04-01$/m,
  );
});
