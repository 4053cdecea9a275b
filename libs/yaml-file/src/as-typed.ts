// People type some things that YAML reads differently than they mean, such as an unquoted #channel.
// Each such character is swapped for a Unicode noncharacter before parsing, which keeps every
// column in place, and is swapped back in the values.

const HIDDEN_HASH = '\uFDD0';
const HIDDEN_STAR = '\uFDD1';
const HIDDEN_AT = '\uFDD2';
const HIDDEN_OPEN = '\uFDD3';
const HIDDEN_CLOSE = '\uFDD4';

/** The characters that the five above stand for, in the same order. */
const ORIGINALS = '#*@{}';

const BLANK_OR_COMMENT = /^\s*(#|$)/;

/** The keys whose values may start with an unquoted `#` or `@`. */
const CHANNEL_KEY = /(?:^|[\s{,])(?:ownership_)?slack[ \t]*:(?=\s|$)/g;
/**
 * Matches `#alerts`, `#a, #b` or `[#a, b]`. A second `#` without a comma before it starts a real
 * comment.
 */
const CHANNELS =
  /^[ \t]*\[?[ \t]*(?:(?:"[^"]*"|'[^']*'|[#@]?[^\s#,[\]{}:]+)(?:[ \t]*,[ \t]*)?(?:(?<=,[ \t]*)|(?![^\]}\s])))*/;

function hideChannelMarks(value: string): string {
  return value.replace(CHANNELS, (channels) =>
    channels.replaceAll('#', HIDDEN_HASH).replaceAll('@', HIDDEN_AT),
  );
}

/** Pasting from a web page leaves no-break spaces where YAML needs plain ones. */
function withPlainSpaces(line: string): string {
  return line.replace(/^[ \u00A0-]+|:\u00A0/g, (spaces) => spaces.replaceAll('\u00A0', ' '));
}

/** Unquoted, `{{ name }}` would be a mapping. So would `${NAME}` in a list in brackets. */
function hidePlaceholderBraces(line: string): string {
  return line
    .replace(/\{\{( *\w+ *)\}\}/g, `${HIDDEN_OPEN.repeat(2)}$1${HIDDEN_CLOSE.repeat(2)}`)
    .replace(/\$\{( *[\w.]+ *)\}/g, `$$${HIDDEN_OPEN}$1${HIDDEN_CLOSE}`);
}

/**
 * An unquoted cron expression that starts with `*` would be an alias, and one with `@` an error.
 */
function hideCronMarks(line: string): string {
  return line
    .replace(/^(\s*(?:expression|schedule):[ \t]+)\*(?=[ /])/, `$1${HIDDEN_STAR}`)
    .replace(/^(\s*(?:expression|schedule):[ \t]+)@/, `$1${HIDDEN_AT}`);
}

/** The fences of a Markdown code block come along when it is copied. */
function withoutCodeFences(text: string): string {
  return text.replace(/^(\s*)```[a-z]*[ \t]*(\n[^]*\n)```\s*$/i, '$1$2');
}

/** Prepares a file's text for the YAML parser, by hiding the characters that it would misread. */
export function protectAsTyped(text: string): string {
  let inChannelList = false;
  const protectLine = (written: string): string => {
    let line = withPlainSpaces(written);
    const dash = inChannelList ? /^\s*-[ \t]/.exec(line) : null;
    if (dash) {
      return dash[0] + hideChannelMarks(line.slice(dash[0].length));
    }
    if (BLANK_OR_COMMENT.test(line)) {
      return line;
    }

    inChannelList = false;
    for (const key of line.matchAll(CHANNEL_KEY)) {
      const valueStart = key.index + key[0].length;
      line = line.slice(0, valueStart) + hideChannelMarks(line.slice(valueStart));
      // A key without a value on its line may be followed by a list.
      inChannelList = BLANK_OR_COMMENT.test(line.slice(valueStart));
    }
    return hideCronMarks(hidePlaceholderBraces(line));
  };
  return withoutCodeFences(text).split('\n').map(protectLine).join('\n');
}

/** Undoes `protectAsTyped` in one parsed value. */
export function restoreAsTyped(value: string, wasQuoted: boolean): string {
  const restored = value.replace(/[\uFDD0-\uFDD4]/g, (hidden) =>
    ORIGINALS.charAt(hidden.charCodeAt(0) - HIDDEN_HASH.charCodeAt(0)),
  );
  // Curly quotes around a whole value are straight quotes that a word processor has replaced.
  return wasQuoted ? restored : restored.replace(/^[“”„]([^“”]*)[“”]$|^[‘’]([^‘’]*)[‘’]$/, '$1$2');
}
