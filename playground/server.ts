import { parseJson } from '../src/formats/json.ts';
import type { DryRunAnswer, Refusal, RulesAnswer } from '../src/server/dry-run/answers.ts';
import type { Texts } from './texts.ts';

/** The levels of an answer that lie above a value in a trace. */
const ENVELOPE = 9;

async function call<Answer>(path: string, options?: RequestInit): Promise<Answer | Refusal> {
  try {
    return parseJson(await (await fetch(path, options)).text(), ENVELOPE) as Answer | Refusal;
  } catch {
    return { error: 'graft does not answer; is it still running, and the port still forwarded?' };
  }
}

/** Has the server run the texts. */
export const dryRun = (texts: Texts, signal: AbortSignal): Promise<DryRunAnswer | Refusal> =>
  call('dry-run', {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(texts),
    signal,
  });

/** The rules that the server has loaded or rejected. */
export const listRules = (): Promise<RulesAnswer | Refusal> => call('rules');
