import { byId, element } from './dom.ts';
import type { Choice } from './examples.ts';

/** The list of things to open. */
export class Menu {
  readonly #select = byId<HTMLSelectElement>('open');
  readonly #choices = new WeakMap<Element, Choice>();

  constructor(onChoice: (choice: Choice) => void) {
    this.#select.onchange = () => onChoice(this.#choices.get(this.#select.selectedOptions[0]!)!);
  }

  /** Adds choices above those that are there. */
  prepend(choices: readonly Choice[]): void {
    const groups = new Map<string, HTMLElement>();
    for (const choice of choices) {
      const { group: label } = choice;
      if (!groups.has(label)) groups.set(label, Object.assign(element('optgroup', ''), { label }));
      const option = element('option', '', choice.label);
      groups.get(label)!.append(option);
      this.#choices.set(option, choice);
    }
    this.#select.options[0]!.after(...groups.values());
  }

  /** Shows no choice, so that the last one can be made again. */
  reset(): void {
    this.#select.selectedIndex = 0;
  }
}
