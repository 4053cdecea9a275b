import type { ReactNode } from 'react';
import { useFetch } from '../api/hooks';
import type { Check, Version } from '../api/types';
import { Pager } from '../parts/choices';
import { Code, Diff } from '../parts/code';
import { Card } from '../parts/page';
import { Loaded } from '../parts/states';
import { Time } from '../parts/time';
import { useUrlState } from '../parts/url-state';

const PAGE_SIZE = 20;

/** What changed that the YAML does not show. */
function otherChanges(version: Version, before: Version): string[] {
  const differs = (key: string): boolean =>
    JSON.stringify(version.check?.[key]) !== JSON.stringify(before.check?.[key]);

  const changes: string[] = [];
  if (version.is_archived !== before.is_archived) {
    changes.push(version.is_archived ? 'archived' : 'restored');
  }
  if (!version.check) {
    return before.check ? [...changes, 'moved to a file'] : changes;
  }
  if (differs('is_protected')) {
    changes.push(version.check.is_protected ? 'protected' : 'unprotected');
  }
  if (differs('slug')) {
    changes.push('new slug');
  }
  if (differs('product_ids')) {
    changes.push('other products');
  }
  return changes;
}

export function Versions({ check }: { check: Check }): ReactNode {
  const url = useUrlState();
  const page = url.page();
  const versions = useFetch('GET /quality/checks/{id}/versions', {
    params: { id: check.id },
    query: { page, size: PAGE_SIZE },
  });
  return (
    <Card title="Versions">
      <Loaded from={versions}>
        {({ items, has_more }) => (
          <>
            {items.map((version, index) => {
              const before = items[index + 1];
              return (
                <details key={version.version} className="version" open={index === 0}>
                  <summary>
                    <strong>Version {version.version}</strong> by {version.author}
                    {version.approved_by && `, approved by ${version.approved_by}`},{' '}
                    <Time at={version.created_at} />
                    {before &&
                      otherChanges(version, before).map((change) => (
                        <span key={change} className="tag">
                          {change}
                        </span>
                      ))}
                  </summary>
                  {before?.yaml && version.yaml ? (
                    <Diff before={before.yaml} after={version.yaml} />
                  ) : (
                    <Code label="YAML">{version.yaml ?? 'Its text was not kept.'}</Code>
                  )}
                </details>
              );
            })}
            <Pager
              page={page}
              size={PAGE_SIZE}
              hasMore={has_more}
              onChange={(next) => url.set({ page: next })}
            />
          </>
        )}
      </Loaded>
    </Card>
  );
}
