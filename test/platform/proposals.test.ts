import { describe, expect, it } from 'vitest';
import { sqlMetric, startQuality } from '../support/quality.js';

async function setUp() {
  const { api, as } = await startQuality({ apps: ['api'] });
  const author = await as('author', 'editor');
  const reviewer = await as('reviewer', 'editor');
  const check = await author.create(sqlMetric('SELECT 0', { is_protected: true }));
  const path = `/quality/checks/${check.id}`;
  return {
    api,
    as,
    author,
    reviewer,
    path,
    propose: (body) => author.post(`${path}/propose`, body),
  };
}

describe('a protected check', () => {
  it('changes only by a proposal that someone else approves', async () => {
    const { api, as, author, reviewer, path, propose } = await setUp();
    expect(await api.refusal('PATCH', path, { is_protected: false })).toEqual([409, 'id']);
    expect(await api.refusal('POST', `${path}/archive`)).toEqual([409, 'id']);

    const proposal = await propose({
      proposed_configuration: { sql_query: 'SELECT 1' },
      proposed_name: 'renamed',
      is_deprecation_request: false,
    });
    expect(proposal).toMatchObject({
      status: 'pending',
      requested_by_id: author.id,
      approved_by_id: null,
      decided_at: null,
      proposed_name: 'renamed',
    });
    const approve = `/quality/changes/${proposal.id}/approve`;
    expect(await author.refusal('POST', approve)).toEqual([403, 'id']);
    await api.request('DELETE', `/tokens/${author.id}`);
    expect(await (await as('Author', 'admin')).refusal('POST', approve)).toEqual([403, 'id']);
    expect((await api.get(path)).version).toBe(1);

    expect(await reviewer.post(approve)).toMatchObject({
      status: 'approved',
      approved_by_id: reviewer.id,
      base_yaml: expect.stringContaining('SELECT 0'),
      proposed_yaml: expect.stringContaining('SELECT 1'),
    });
    expect(await api.get(path)).toMatchObject({
      name: 'renamed',
      is_protected: true,
      configuration: { sql_query: 'SELECT 1', expected_value: 0 },
    });
    expect((await api.list(`${path}/versions`))[0]).toMatchObject({
      version: 2,
      author: 'author',
      approved_by: 'reviewer',
    });
    expect(await reviewer.refusal('POST', `/quality/changes/${proposal.id}/reject`)).toEqual([
      409,
      'id',
    ]);
  });

  it('takes one of two proposals on the same version, and none that is broken or rejected', async () => {
    const { api, author, reviewer, path, propose } = await setUp();
    expect(
      await author.refusal('POST', `${path}/propose`, {
        proposed_configuration: { sql_query: 'DROP TABLE t' },
      }),
    ).toEqual([400, 'configuration.sql_query']);
    expect(await author.refusal('POST', `${path}/propose`, {})).toEqual([400, 'body']);
    const rejected = await propose({ proposed_changes: { is_protected: false } });
    expect(
      await reviewer.post(`/quality/changes/${rejected.id}/reject`, { notes: 'no' }),
    ).toMatchObject({
      status: 'rejected',
      approved_by_id: null,
      notes: 'no',
    });
    expect(await reviewer.refusal('POST', `/quality/changes/${rejected.id}/approve`)).toEqual([
      409,
      'id',
    ]);

    const rivals = [
      await propose({ proposed_name: 'one' }),
      await propose({ proposed_name: 'two' }),
    ];
    const replies = await Promise.all(
      rivals.map(({ id }) => reviewer.request('POST', `/quality/changes/${id}/approve`)),
    );
    expect(replies.map(({ status }) => status).sort()).toEqual([200, 409]);
    expect(await api.list('/quality/changes?status=pending')).toMatchObject([
      { is_outdated: true },
    ]);

    await reviewer.post(
      `/quality/changes/${(await propose({ is_deprecation_request: true })).id}/approve`,
    );
    expect(await api.get(path)).toMatchObject({
      version: 3,
      is_archived: true,
      is_protected: true,
    });
  });
});
