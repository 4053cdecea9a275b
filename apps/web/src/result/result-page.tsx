import type { ReactNode } from 'react';
import { Redirect } from 'wouter';
import { useFetch } from '../api/hooks';
import { Card, Page } from '../parts/page';
import { Loaded } from '../parts/states';
import { ResultDetail } from './result-detail';

/**
 * The page that links in alerts lead to. It redirects to the check's history, unless the result is
 * a draft's.
 */
export function ResultPage({ id }: { id: string }): ReactNode {
  const result = useFetch('GET /results/{id}', { params: { id } }, { isLive: false });
  if (result.data && result.data.check_version > 0) {
    return <Redirect replace to={`/checks/${result.data.check_id}?result=${result.data.id}`} />;
  }
  return (
    <Page title={result.data?.name ?? 'Result'}>
      <Card title="Result">
        <Loaded from={result}>{(loaded) => <ResultDetail result={loaded} />}</Loaded>
      </Card>
    </Page>
  );
}
