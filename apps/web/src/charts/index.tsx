import { lazy, type ReactNode, Suspense } from 'react';
import { Loading } from '../parts/states';

// The chart library is half of the UI's JavaScript, so the rest of a page does not wait for it.
export const HistoryChart = lazy(() => import('./history-chart'));
export const TrendChart = lazy(() => import('./trend-chart'));

export function ChartFrame({ children }: { children: ReactNode }): ReactNode {
  return (
    <div className="chart">
      <Suspense fallback={<Loading />}>{children}</Suspense>
    </div>
  );
}
