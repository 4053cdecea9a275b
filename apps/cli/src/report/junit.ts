import { formatGroup, type Result, summarize } from '#libs/results';

/** XML 1.0 cannot hold most control characters, even escaped. */
function escape(text: string): string {
  return text
    .replace(/[^\t\n\r\x20-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu, ' ')
    .replace(/[<>&"\n]/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

function outcome(
  { status, reason, message, sql, explanation }: Result,
  failsOnWarning: boolean,
): string {
  const attributes = `type="${reason ?? status}" message="${escape(message)}"`;
  if (status === 'error') {
    return `<error ${attributes}>${escape(sql ?? '')}</error>`;
  }
  if (status === 'fail' || (status === 'warning' && failsOnWarning)) {
    return `<failure ${attributes}>${escape([explanation, sql].filter(Boolean).join('\n\n'))}</failure>`;
  }
  if (status === 'skipped') {
    return `<skipped message="${escape(message)}"/>`;
  }
  return `<system-out>${status === 'warning' ? 'warning: ' : ''}${escape(message)}</system-out>`;
}

export function junitReport(results: readonly Result[], failsOnWarning: boolean): string {
  const { total, fail, warning, error, skipped } = summarize(results);
  const counts = `tests="${total}" failures="${fail + (failsOnWarning ? warning : 0)}" errors="${error}" skipped="${skipped}"`;
  const cases = results.map((result) => {
    const parts = [result.ds, result.group && formatGroup(result.group)].filter(
      (part) => part !== null,
    );
    const name = escape(parts.length > 0 ? `${result.name} [${parts.join(', ')}]` : result.name);
    return `    <testcase classname="assay" name="${name}" time="${result.duration_ms / 1000}">${outcome(result, failsOnWarning)}</testcase>`;
  });
  const suite = [`  <testsuite name="assay" ${counts}>`, ...cases, '  </testsuite>'];
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites ${counts}>`,
    ...suite,
    '</testsuites>',
  ].join('\n');
}
