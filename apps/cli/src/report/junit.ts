import { formatGroup, type Result, summarize } from '#libs/results';

/** XML 1.0 cannot hold most control characters, even escaped. */
function escapeXml(text: string): string {
  return text
    .replace(/[^\t\n\r\x20-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu, ' ')
    .replace(/[<>&"\n]/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

function outcomeElement(
  { status, reason, message, sql, explanation }: Result,
  failsOnWarning: boolean,
): string {
  const attributes = `type="${reason ?? status}" message="${escapeXml(message)}"`;
  if (status === 'error') {
    return `<error ${attributes}>${escapeXml(sql ?? '')}</error>`;
  }
  if (status === 'fail' || (status === 'warning' && failsOnWarning)) {
    return `<failure ${attributes}>${escapeXml([explanation, sql].filter(Boolean).join('\n\n'))}</failure>`;
  }
  if (status === 'skipped') {
    return `<skipped message="${escapeXml(message)}"/>`;
  }
  return `<system-out>${status === 'warning' ? 'warning: ' : ''}${escapeXml(message)}</system-out>`;
}

function testCase(result: Result, failsOnWarning: boolean): string {
  const group = result.group ? formatGroup(result.group) : null;
  const qualifiers = [result.ds, group].filter((part) => part !== null);
  const name = qualifiers.length > 0 ? `${result.name} [${qualifiers.join(', ')}]` : result.name;
  const seconds = result.duration_ms / 1000;
  return `<testcase classname="assay" name="${escapeXml(name)}" time="${seconds}">${outcomeElement(result, failsOnWarning)}</testcase>`;
}

/** The results as JUnit XML, with one test case for each. */
export function junitReport(results: readonly Result[], failsOnWarning: boolean): string {
  const { total, fail, warning, error, skipped } = summarize(results);
  const failures = fail + (failsOnWarning ? warning : 0);
  const counts = `tests="${total}" failures="${failures}" errors="${error}" skipped="${skipped}"`;
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites ${counts}>`,
    `  <testsuite name="assay" ${counts}>`,
    ...results.map((result) => `    ${testCase(result, failsOnWarning)}`),
    '  </testsuite>',
    '</testsuites>',
  ].join('\n');
}
