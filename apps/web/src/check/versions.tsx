import type { ReactNode } from 'react';
import { useFetch } from '../api/hooks';
import type { Check, Listing, Version } from '../api/types';
import { useAddress } from '../parts/address';
import { Pager } from '../parts/choices';
import { Code, Diff } from '../parts/code';
import { Card } from '../parts/page';
import { Loaded } from '../parts/states';
import { Time } from '../parts/time';

const SIZE = 20;

/** What changed that the YAML does not show. */
function otherChanges(version: Version, before: Version): string[] {
  const differs = (key: string): boolean =>
    JSON.stringify(version.check?.[key]) !== JSON.stringify(before.check?.[key]);
  const changes = [
    version.is_archived !== before.is_archived && (version.is_archived ? 'archived' : 'restored'),
    version.check &&
      differs('is_protected') &&
      (version.check.is_protected ? 'protected' : 'unprotected'),
    version.check && differs('slug') && 'new slug',
    version.check && differs('product_ids') && 'other products',
    !version.check && before.check && 'moved to a file',
  ];
  return changes.filter((change) => typeof change === 'string');
}

export function Versions({ check }: { check: Check }): ReactNode {
  const address = useAddress();
  const page = address.page();
  const versions = useFetch<Listing<Version>>(`/quality/checks/${check.id}/versions`, {
    page,
    size: SIZE,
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
              size={SIZE}
              hasMore={has_more}
              onChange={(next) => address.set({ page: next })}
            />
          </>
        )}
      </Loaded>
    </Card>
  );
}
