// The result pane: a verdict, and under it the views in messages.ts, diff.ts and trace.ts.
import { describeResource } from '../../src/document/resource.ts';
import { printJson } from '../../src/formats/json.ts';
import { objectsIn } from '../../src/formats/objects.ts';
import { parseManifests, type ParsedText } from '../../src/formats/read.ts';
import type { DryRunAnswer, DryRunResult, Refusal } from '../../src/server/dry-run/answers.ts';
import { byId, count, element } from '../dom.ts';
import type { Inputs } from '../inputs.ts';
import type { Texts } from '../texts.ts';
import { diffView } from './diff.ts';
import { messagesOf, messageView, refusalMessages, type Message } from './messages.ts';
import { traceView } from './trace.ts';

/** Fills the result pane. While the texts have mistakes, the last result stays, dimmed. */
export function showAnswer(answer: DryRunAnswer | Refusal, texts: Texts, inputs: Inputs): void {
  const showMessages = (messages: readonly Message[]): void => {
    inputs.mark(messages.flatMap(({ mark }) => mark ?? []));
    byId('messages').replaceChildren(...messages.map((message) => messageView(message, inputs)));
  };
  byId('outcome').inert = 'error' in answer;
  if ('error' in answer) {
    showVerdict('failed', answer.errors ? count(answer.errors.length, 'mistake') : 'No result');
    return showMessages(refusalMessages(answer));
  }

  const { results } = answer;
  const manifests = readHere(texts.manifests);
  const forEach = (view: (result: DryRunResult) => HTMLElement): HTMLElement[] =>
    results.flatMap((result) => [
      ...(results.length > 1 ? [element('h3', '', describeResource(result.object))] : []),
      view(result),
    ]);
  showVerdict(...verdictOf(results));
  showMessages(messagesOf(answer, manifests ? objectsIn(manifests) : []));
  byId('diff').replaceChildren(diffView(manifests, results));
  byId('trace').replaceChildren(...forEach(({ trace }) => traceView(trace, texts.rules)));
  byId('patch').replaceChildren(
    ...forEach(({ patch }) => element('pre', 'patch', printJson(patch, 2))),
  );
}

/** The server has read this text, but TOML and `!!binary` take Node to read. */
function readHere(text: string): ParsedText | undefined {
  try {
    return parseManifests(text, 'manifests');
  } catch {
    return undefined;
  }
}

function showVerdict(tone: string, text: string): void {
  byId('verdict').replaceChildren(element('span', `badge ${tone}`, text));
}

function verdictOf(results: readonly DryRunResult[]): [tone: string, text: string] {
  const denied = results.filter(({ allowed }) => !allowed).length;
  const changed = results.filter(({ patch }) => patch.length > 0).length;
  const allowedTone = changed > 0 ? 'changed' : 'unchanged';
  const tone = denied > 0 ? 'denied' : allowedTone;
  if (results.length > 1) {
    return [tone, `${count(results.length, 'object')}: ${changed} changed, ${denied} denied`];
  }
  if (denied > 0) return [tone, 'Denied'];
  if (changed === 0) return [tone, 'Allowed, unchanged'];
  return [tone, `Allowed, with ${count(results[0]!.patch.length, 'change')}`];
}
