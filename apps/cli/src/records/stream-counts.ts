import { groupedBy, type StreamProcessor, type WindowGroupReport } from '#libs/streams';
import { counted, groupDigits } from '#libs/text';

/** As seconds, this is the year 5138. */
const LIKELY_MILLISECONDS = 1e11;

function countsLine(lane: WindowGroupReport): string {
  const { received, late, unparsable, rejected, ahead, deduplicated, dropped, flawed } = lane;
  const rare = {
    rejected,
    'far in the future': ahead,
    deduplicated,
    dropped,
    'kept with a fault': flawed,
  };
  const parts = [
    ...Object.entries({ late, unparsable }),
    ...Object.entries(rare).filter(([, count]) => count > 0),
  ];
  return `${counted(received, 'event')}, ${parts.map(([what, count]) => `${groupDigits(String(count))} ${what}`).join(', ')}`;
}

/** Checks that cut a stream differently may find different events late. */
export function countLines(monitor: StreamProcessor): string[] {
  const checksOf = (lanes: WindowGroupReport[]): StreamProcessor['checks'] =>
    monitor.checks.filter(({ id }) => lanes.some(({ check_ids }) => check_ids.includes(id)));
  const alike = groupedBy(monitor.report(), countsLine);
  const lines = [...alike].map(([line, lanes]) => {
    const [first, ...others] = checksOf(lanes);
    const more = others.length > 0 ? ` and ${others.length} more` : '';
    return `${monitor.name}: ${line}${alike.size > 1 ? ` (for "${first?.name}"${more})` : ''}`;
  });
  const huge = monitor
    .report()
    .filter(({ latest_event_time: time }) => Number(time) > LIKELY_MILLISECONDS);
  const misread = checksOf(huge).find(({ query }) => query.timeFormat === undefined);
  const warning = `assay: warning: "${misread?.name}" takes its times for seconds; for milliseconds, set time_format: epoch_millis`;
  return misread ? [...lines, warning] : lines;
}
