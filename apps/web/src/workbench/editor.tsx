import { defaultKeymap, history, historyKeymap, indentWithTab } from '@codemirror/commands';
import { yaml } from '@codemirror/lang-yaml';
import { HighlightStyle, indentOnInput, syntaxHighlighting } from '@codemirror/language';
import { type Diagnostic, setDiagnostics } from '@codemirror/lint';
import { type Text, Transaction } from '@codemirror/state';
import { EditorView, highlightActiveLine, keymap, lineNumbers } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import { type ReactNode, useEffect, useEffectEvent, useRef } from 'react';
import type { Problem } from '../api/types';

const colours = HighlightStyle.define([
  { tag: tags.propertyName, color: 'var(--accent)' },
  { tag: tags.string, color: 'var(--pass)' },
  { tag: tags.comment, color: 'var(--quiet)', fontStyle: 'italic' },
]);

const theme = EditorView.theme({
  '&': { minHeight: '24rem', maxHeight: '70vh', color: 'var(--text)' },
  '&.cm-focused': { outline: 'none' },
  '.cm-scroller': { flexGrow: 1, font: 'var(--code-font)' },
  '.cm-content': { caretColor: 'var(--text)', padding: '0.5rem 0' },
  '.cm-gutters': { background: 'none', border: 'none', color: 'var(--quiet)' },
  '.cm-activeLine': { background: 'var(--hover)' },
  '.cm-tooltip': { background: 'var(--surface)', border: '1px solid var(--line)' },
  // The library draws these with data: images, which the content security policy forbids.
  '.cm-lintRange, .cm-lintRange-error, .cm-lintRange-warning': {
    backgroundImage: 'none',
    textDecoration: 'underline wavy var(--fail)',
  },
  '.cm-lintRange-warning': { textDecorationColor: 'var(--warning)' },
});

/**
 * Left to the browser, typing over a selection carries its colour along in an inline style, which
 * the content security policy forbids too.
 */
const typeOverSelection = EditorView.domEventHandlers({
  beforeinput: ({ inputType, data }, editor) => {
    if (inputType !== 'insertText' || data === null || editor.state.selection.main.empty) {
      return false;
    }
    editor.dispatch(editor.state.replaceSelection(data), {
      userEvent: 'input.type',
      scrollIntoView: true,
    });
    return true;
  },
});

/** Underlines the word at the problem's position. */
function toDiagnostic(text: Text, { line, column, severity, message }: Problem): Diagnostic {
  const { from: start, to: end } = text.line(Math.min(line, text.lines));
  const from = Math.min(start + column - 1, end);
  const word = /^[^\s:,]*/.exec(text.sliceString(from, end))?.[0] ?? '';
  return { from, to: from + word.length, severity, message };
}

interface Props {
  text: string;
  /** The problems of exactly this text. Undefined while it is being validated. */
  problems: readonly Problem[] | undefined;
  onChange: (text: string) => void;
}

export function Editor({ text, problems, onChange }: Props): ReactNode {
  const host = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView>(null);
  const initialText = useRef(text);
  /** The texts that typing has produced and that have yet to come back as the `text` prop. */
  const typed = useRef<string[]>([]);
  const report = useEffectEvent((changed: string, isTyped: boolean) => {
    if (isTyped) {
      typed.current.push(changed);
    }
    onChange(changed);
  });

  useEffect(() => {
    // In a shadow root the editor adopts its styles, where on the page it would need an inline one.
    const root = host.current?.shadowRoot ?? host.current?.attachShadow({ mode: 'open' });
    const editor = new EditorView({
      doc: initialText.current,
      parent: root,
      root,
      extensions: [
        [lineNumbers(), history(), indentOnInput(), highlightActiveLine(), EditorView.lineWrapping],
        [yaml(), syntaxHighlighting(colours), theme, typeOverSelection],
        keymap.of([...defaultKeymap, ...historyKeymap, indentWithTab]),
        EditorView.contentAttributes.of({ 'aria-label': 'The check, in YAML' }),
        EditorView.updateListener.of(({ docChanged, state, transactions }) => {
          if (docChanged) {
            const isTyped = transactions.some((change) => change.annotation(Transaction.userEvent));
            report(state.doc.toString(), isTyped);
          }
        }),
      ],
    });
    view.current = editor;
    return () => editor.destroy();
  }, []);

  useEffect(() => {
    const doc = view.current?.state.doc;
    // A render may lag behind the typing, and its text must not then replace what has been typed
    // since.
    const typedAt = typed.current.indexOf(text);
    typed.current = typedAt < 0 ? [] : typed.current.slice(typedAt + 1);
    if (typedAt < 0 && doc && doc.toString() !== text) {
      view.current?.dispatch({ changes: { from: 0, to: doc.length, insert: text } });
    }
  }, [text]);

  useEffect(() => {
    const editor = view.current;
    if (editor && problems) {
      editor.dispatch(
        setDiagnostics(
          editor.state,
          problems.map((problem) => toDiagnostic(editor.state.doc, problem)),
        ),
      );
    }
  }, [problems]);

  return <div ref={host} className="editor" />;
}
