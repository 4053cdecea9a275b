import type { StreamCheck } from '#libs/engine';
import { groupedBy, type StreamProcessor, type WindowGroupReport } from '#libs/streams';
import { counted, groupDigits } from '#libs/text';

/** A numeric time above this is probably in milliseconds: as seconds, it is the year 5138. */
const LIKELY_MILLISECONDS = 1e11;

function formatCounts(report: WindowGroupReport): string {
  const alwaysShown = { late: report.late, unparsable: report.unparsable };
  const shownUnlessZero = {
    rejected: report.rejected,
    'far in the future': report.ahead,
    deduplicated: report.deduplicated,
    dropped: report.dropped,
    'kept with a fault': report.flawed,
  };
  const parts = [
    ...Object.entries(alwaysShown),
    ...Object.entries(shownUnlessZero).filter(([, count]) => count > 0),
  ].map(([label, count]) => `${groupDigits(String(count))} ${label}`);
  return `${counted(report.received, 'event')}, ${parts.join(', ')}`;
}

function checksIn(
  processor: StreamProcessor,
  reports: readonly WindowGroupReport[],
): StreamCheck[] {
  const ids = reports.flatMap((report) => report.check_ids);
  return processor.checks.filter(({ id }) => ids.includes(id));
}

/**
 * The lines that sum up a stream's events at the end of a replay. Window groups may find different
 * events late, so there is a line for each distinct set of counts.
 */
export function countLines(processor: StreamProcessor): string[] {
  const reports = processor.report();
  const reportsByCounts = groupedBy(reports, formatCounts);
  const lines = [...reportsByCounts].map(([counts, sharing]) => {
    const [first, ...others] = checksIn(processor, sharing);
    const more = others.length > 0 ? ` and ${others.length} more` : '';
    const scope = reportsByCounts.size > 1 ? ` (for "${first?.name}"${more})` : '';
    return `${processor.name}: ${counts}${scope}`;
  });

  const farFuture = reports.filter(
    (report) => Number(report.latest_event_time) > LIKELY_MILLISECONDS,
  );
  const misread = checksIn(processor, farFuture).find(
    ({ query }) => query.timeFormat === undefined,
  );
  if (misread) {
    lines.push(
      `assay: warning: "${misread.name}" takes its times for seconds; for milliseconds, set time_format: epoch_millis`,
    );
  }
  return lines;
}
