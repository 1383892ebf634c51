// The playground page. Whenever one of the editors in inputs.ts changes, server.ts asks for a dry
// run, result/ shows the answer, and link.ts saves the texts in the address. menu.ts offers the
// examples and the loaded rules.
import { byId } from './dom.ts';
import { EXAMPLES, FIRST_EXAMPLE, loadedChoices } from './examples.ts';
import { Inputs } from './inputs.ts';
import { fromFragment, toFragment } from './link.ts';
import { Menu } from './menu.ts';
import { showAnswer } from './result/index.ts';
import { dryRun, listRules } from './server.ts';

const PAUSE_IN_TYPING_MS = 200;

let running = new AbortController();
let timer: number | undefined;

const inputs = new Inputs(() => {
  running.abort();
  clearTimeout(timer);
  timer = window.setTimeout(() => void run(), PAUSE_IN_TYPING_MS);
});

const menu = new Menu(({ texts }) => {
  // So that Back brings back what this replaces.
  history.pushState(null, '');
  inputs.texts = { ...inputs.texts, ...texts() };
});

const notify = (text: string): void => byId('notice').replaceChildren(text);

async function saveInLink(): Promise<void> {
  const { texts } = inputs;
  const isAtStart = JSON.stringify(texts) === JSON.stringify(FIRST_EXAMPLE);
  history.replaceState(null, '', isAtStart ? location.pathname : await toFragment(texts));
}

async function run(): Promise<void> {
  running = new AbortController();
  const { signal } = running;
  const { texts } = inputs;
  const [answer] = await Promise.all([dryRun(texts, signal), saveInLink()]);
  if (!signal.aborted) showAnswer(answer, texts, inputs);
}

async function openLink(): Promise<void> {
  menu.reset();
  try {
    inputs.texts = location.hash ? await fromFragment(location.hash) : FIRST_EXAMPLE;
  } catch {
    notify('This link is damaged, perhaps cut short. Here is the first example instead.');
    inputs.texts = FIRST_EXAMPLE;
  }
}

async function copyLink(): Promise<void> {
  await saveInLink();
  await navigator.clipboard.writeText(location.href).then(
    () => notify('Copied. The link holds all four texts.'),
    () => notify('The browser would not copy it; the link is in the address bar.'),
  );
}

async function offerLoadedRules(): Promise<void> {
  const answer = await listRules();
  if ('error' in answer) return;
  menu.prepend(loadedChoices(answer));
  const rejected = answer.rejected.map(({ name, source }) => name ?? source);
  if (rejected.length > 0) {
    notify(`The server has rejected ${rejected.join(', ')}; /rules says why.`);
  }
}

byId('share').onclick = copyLink;
window.onhashchange = openLink;
document.querySelector('main')!.addEventListener('focusin', () => {
  menu.reset();
  notify('');
});
menu.prepend(EXAMPLES);
await Promise.all([openLink(), offerLoadedRules()]);
