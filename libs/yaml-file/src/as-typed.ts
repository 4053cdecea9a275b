/**
 * People type some things that YAML reads otherwise than they mean. Each such character is swapped
 * for a Unicode noncharacter before parsing, which keeps every column in place, and swapped back in
 * the values.
 */
const HIDDEN_HASH = '\uFDD0';
const HIDDEN_STAR = '\uFDD1';
const HIDDEN_AT = '\uFDD2';
const HIDDEN_OPEN = '\uFDD3';
const HIDDEN_CLOSE = '\uFDD4';

const CHANNEL_KEY = /(?:^|[\s{,])(?:ownership_)?slack[ \t]*:(?=\s|$)/g;
/**
 * `#alerts`, `#a, #b` or `[#a, b]`. A second `#` without a comma before it starts a real comment.
 */
const CHANNELS =
  /^[ \t]*\[?[ \t]*(?:(?:"[^"]*"|'[^']*'|[#@]?[^\s#,[\]{}:]+)(?:[ \t]*,[ \t]*)?(?:(?<=,[ \t]*)|(?![^\]}\s])))*/;

function hideChannelMarks(value: string): string {
  return value.replace(CHANNELS, (channels) =>
    channels.replaceAll('#', HIDDEN_HASH).replaceAll('@', HIDDEN_AT),
  );
}

export function protectAsTyped(text: string): string {
  let inChannelList = false;
  const protectLine = (written: string): string => {
    // Pasting from a web page leaves no-break spaces where YAML needs plain ones.
    let line = written.replace(/^[ \u00A0-]+|:\u00A0/g, (spaces) =>
      spaces.replaceAll('\u00A0', ' '),
    );
    const dash = inChannelList ? /^\s*-[ \t]/.exec(line) : null;
    if (dash) {
      return dash[0] + hideChannelMarks(line.slice(dash[0].length));
    }
    if (/^\s*(#|$)/.test(line)) {
      return line;
    }

    inChannelList = false;
    for (const key of line.matchAll(CHANNEL_KEY)) {
      const valueStart = key.index + key[0].length;
      line = line.slice(0, valueStart) + hideChannelMarks(line.slice(valueStart));
      inChannelList = /^\s*(#|$)/.test(line.slice(valueStart));
    }
    // Unquoted, {{ name }} would be a mapping.
    line = line.replace(
      /\{\{( *\w+ *)\}\}/g,
      `${HIDDEN_OPEN.repeat(2)}$1${HIDDEN_CLOSE.repeat(2)}`,
    );
    // In a list in brackets, so would ${NAME}.
    line = line.replace(/\$\{( *[\w.]+ *)\}/g, `$$${HIDDEN_OPEN}$1${HIDDEN_CLOSE}`);
    // An unquoted cron expression that starts with * would be an alias, and one with @ an error.
    return line
      .replace(/^(\s*(?:expression|schedule):[ \t]+)\*(?=[ /])/, `$1${HIDDEN_STAR}`)
      .replace(/^(\s*(?:expression|schedule):[ \t]+)@/, `$1${HIDDEN_AT}`);
  };
  // The fences of a Markdown code block come along when it is copied.
  const unfenced = text.replace(/^(\s*)```[a-z]*[ \t]*(\n[^]*\n)```\s*$/i, '$1$2');
  return unfenced.split('\n').map(protectLine).join('\n');
}

export function restoreAsTyped(value: string, wasQuoted: boolean): string {
  const restored = value.replace(/[\uFDD0-\uFDD4]/g, (hidden) =>
    '#*@{}'.charAt(hidden.charCodeAt(0) - HIDDEN_HASH.charCodeAt(0)),
  );
  // Curly quotes around a whole value were straight ones until a word processor saw them.
  return wasQuoted ? restored : restored.replace(/^[“”„]([^“”]*)[“”]$|^[‘’]([^‘’]*)[‘’]$/, '$1$2');
}
