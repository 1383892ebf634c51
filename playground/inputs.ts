import type { Position } from '../src/document/errors.ts';
import { byId } from './dom.ts';
import { Editor, type Mark } from './editor.ts';
import { PARTS, textsFrom, type Part, type Texts } from './texts.ts';

const EDITORS: Record<Part, readonly [label: string, hint: string]> = {
  rules: ['Rule', 'Rules to try. With none, the loaded rules run alone.'],
  manifests: ['Manifest', 'One or more Kubernetes objects.'],
  context: [
    'Context',
    'Namespaces, objects for look-ups, and CRDs.\nThe rule above sees only these, not the cluster.',
  ],
  request: [
    'Request',
    'operation: UPDATE\nnamespace: shop\nuserInfo: {username: ci}\noldObject: {…}',
  ],
};

const TABS: readonly Part[] = ['manifests', 'context', 'request'];
const tabOf = (part: Part): HTMLElement => byId(`${part}-tab`);

/** The four editors, three of which share a pane. */
export class Inputs {
  readonly #editors: ReadonlyMap<string, Editor>;

  constructor(onChange: () => void) {
    this.#editors = new Map(
      PARTS.map((part) => [part, new Editor(byId(part), ...EDITORS[part], onChange)]),
    );
    TABS.forEach((part, index) => {
      tabOf(part).onclick = () => showTab(part);
      tabOf(part).onkeydown = ({ key }) => {
        const target = {
          ArrowLeft: index - 1,
          ArrowRight: (index + 1) % TABS.length,
          Home: 0,
          End: -1,
        }[key];
        if (target === undefined) return;
        showTab(TABS.at(target)!);
        tabOf(TABS.at(target)!).focus();
      };
    });
    showTab('manifests');
  }

  get texts(): Texts {
    return textsFrom((part) => this.#editors.get(part)!.text);
  }

  set texts(texts: Texts) {
    for (const part of PARTS) this.#editors.get(part)!.text = texts[part];
  }

  /** Underlines mistakes, and shows on each tab whether it is empty, filled or wrong. */
  mark(marks: readonly Mark[]): void {
    const marksIn = (part: string): Mark[] => marks.filter(({ file }) => file === part);
    for (const [part, editor] of this.#editors) editor.underline(marksIn(part));
    for (const part of TABS) {
      tabOf(part).dataset['state'] =
        marksIn(part)[0]?.severity ?? (this.texts[part].trim() ? 'filled' : 'empty');
    }
  }

  goTo(position: Position): void {
    if (position.file !== 'rules') showTab(position.file);
    this.#editors.get(position.file)?.goTo(position);
  }
}

function showTab(shown: string): void {
  for (const part of TABS) {
    byId(part).hidden = part !== shown;
    tabOf(part).ariaSelected = String(part === shown);
    tabOf(part).tabIndex = part === shown ? 0 : -1;
  }
}
