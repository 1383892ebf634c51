// The thread that does the lane's jobs, one after another. It blocks whenever it waits.
import { parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import type { MessagePort } from 'node:worker_threads';
import { Review, timeToWait, type Answer } from '../../admission/answer.ts';
import { InputError } from '../../document/errors.ts';
import { parseJson } from '../../formats/json.ts';
import { assess, withAuditsEnforced, type Assessment } from '../../rules/existing/index.ts';
import { replyTo } from '../dry-run/child/jobs.ts';
import { framesOf } from '../frames.ts';
import { TIME_TO_ASSESS } from './protocol.ts';
import type {
  AssessJob,
  Job,
  JobMessage,
  LaneMessage,
  Question,
  Result,
  ReviewJob,
} from './protocol.ts';
import { failure, remotePolicy, type RemotePolicy } from './remote-policy.ts';

const { inbox, waiting } = workerData as { inbox: MessagePort; waiting: Int32Array };

const send = (message: LaneMessage): void => parentPort!.postMessage(message);

function receive<T>(): T {
  while (Atomics.load(waiting, 0) === 0) Atomics.wait(waiting, 0, 0);
  Atomics.sub(waiting, 0, 1);
  return receiveMessageOnPort(inbox)!.message as T;
}

function ask(question: Question): Result {
  send({ type: 'question', question });
  return receive();
}

function answerReview({ webhook, body, dueAt }: ReviewJob, policy: RemotePolicy): Answer {
  const deadline = performance.now() + (dueAt - Date.now());
  // Between threads, a Buffer becomes a plain Uint8Array.
  const bytes = Buffer.from(body.buffer, body.byteOffset, body.byteLength);
  const review = new Review(webhook, bytes, policy, policy.settings);
  const namespace = review.neededNamespace;
  if (namespace !== undefined) policy.fetchNamespace(namespace, timeToWait(deadline));
  return review.answer(policy.context, deadline, {
    schemasFor: (kinds) => policy.schemasFor(kinds, timeToWait(deadline)),
  });
}

function assessStored(
  { body, asAudited, ...options }: AssessJob,
  policy: RemotePolicy,
): Assessment {
  const { rules, schemas, context, settings } = policy;
  const object = parseJson(new TextDecoder().decode(body));
  const deadline = performance.now() + TIME_TO_ASSESS;
  const how = { ...options, schemas, context, deadline, serverChecks: settings.serverChecks };
  return assess((asAudited && withAuditsEnforced(rules)) || rules, object, how);
}

function work(job: Job, policy: RemotePolicy): unknown {
  if (job.task === 'review') return answerReview(job, policy);
  return job.task === 'assess' ? assessStored(job, policy) : replyTo(job, policy);
}

let policy: RemotePolicy | undefined;
for (;;) {
  const message = receive<JobMessage>();
  const { job } = message;
  try {
    if (message.policy) policy = remotePolicy(message.policy, ask, policy);
    send({ type: 'started' });
    send({ type: 'done', result: { value: work(job, policy!) } });
  } catch (error) {
    if (error instanceof InputError) send({ type: 'done', result: failure(error) });
    else send({ type: 'fault', frames: framesOf(error) });
  }
}
