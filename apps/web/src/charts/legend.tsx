import type { ReactNode } from 'react';
import { isProblem, STATUS_LABELS, StatusMark } from '../parts/status';
import type { Point } from './point';

export function Legend({ points }: { points: readonly Point[] }): ReactNode {
  const statuses = [...new Set(points.map(({ status }) => status))].filter(isProblem).sort();
  return (
    <p className="legend">
      <span>
        <i className="swatch line" /> Value
      </span>
      {points.some(({ expected }) => expected) && (
        <span>
          <i className="swatch" /> Expected
        </span>
      )}
      {statuses.map((status) => (
        <span key={status}>
          <StatusMark status={status} /> {STATUS_LABELS[status]}
        </span>
      ))}
      {points.some((point) => point.is_ignored) && <span>Grey marks are ignored</span>}
    </p>
  );
}
