import { yaml } from '@codemirror/lang-yaml';
import { bracketMatching, syntaxHighlighting } from '@codemirror/language';
import { lintKeymap, setDiagnostics, type Diagnostic } from '@codemirror/lint';
import {
  EditorView,
  highlightActiveLineGutter,
  keymap,
  lineNumbers,
  placeholder,
} from '@codemirror/view';
import { classHighlighter } from '@lezer/highlight';
import { minimalSetup } from 'codemirror';
import type { Position, Problem } from '../src/document/errors.ts';
import { byId } from './dom.ts';

/** A problem, and whether it stops the dry run. */
export interface Mark extends Problem {
  readonly severity: 'error' | 'warning';
}

/** What is underlined at a mistake: a quoted string, a word, or else one character. */
const TOKEN = /^("[^"]*"|'[^']*'|[^\s,{}[\]]+?(?=:?(?:[\s,{}[\]]|$))|.?)/;

/** Chromium would give text that replaces a selection an inline style, which the page forbids. */
const typeOverSelection = EditorView.domEventHandlers({
  beforeinput({ inputType, data }, view) {
    if (inputType !== 'insertText' || data === null || view.state.selection.main.empty) {
      return false;
    }
    view.dispatch(view.state.replaceSelection(data), {
      userEvent: 'input.type',
      scrollIntoView: true,
    });
    return true;
  },
});

/** A YAML editor. Tab is left to the browser, so that the keyboard is never trapped in it. */
export class Editor {
  readonly #view: EditorView;

  constructor(parent: HTMLElement, label: string, hint: string, onChange: () => void) {
    const extensions = [
      minimalSetup,
      lineNumbers(),
      highlightActiveLineGutter(),
      bracketMatching(),
      yaml(),
      syntaxHighlighting(classHighlighter),
      placeholder(hint),
      keymap.of(lintKeymap),
      typeOverSelection,
      EditorView.lineWrapping,
      EditorView.cspNonce.of(byId('script').nonce ?? ''),
      EditorView.contentAttributes.of({ 'aria-label': label }),
      EditorView.updateListener.of(({ docChanged }) => docChanged && onChange()),
    ];
    this.#view = new EditorView({ parent, extensions });
  }

  get text(): string {
    return this.#view.state.doc.toString();
  }

  set text(insert: string) {
    if (insert === this.text) return;
    const changes = { from: 0, to: this.#view.state.doc.length, insert };
    this.#view.dispatch({ changes, selection: { anchor: 0 }, scrollIntoView: true });
  }

  underline(marks: readonly Mark[]): void {
    const diagnostics = marks.map(({ severity, message, ...position }): Diagnostic => {
      const from = this.#offsetOf(position);
      const rest = this.#view.state.sliceDoc(from, this.#view.state.doc.lineAt(from).to);
      return { from, to: from + (TOKEN.exec(rest)?.[0].length ?? 0), severity, message };
    });
    this.#view.dispatch(setDiagnostics(this.#view.state, diagnostics));
  }

  goTo(position: Position): void {
    this.#view.dispatch({ selection: { anchor: this.#offsetOf(position) }, scrollIntoView: true });
    this.#view.focus();
  }

  #offsetOf({ line, column }: Position): number {
    const { doc } = this.#view.state;
    const { from, to } = doc.line(Math.min(line, doc.lines));
    return Math.min(from + column - 1, to);
  }
}
