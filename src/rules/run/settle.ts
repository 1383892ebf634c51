import { differences } from '../../document/diff.ts';
import { hasCode, InputError } from '../../document/errors.ts';
import { equal, type Json } from '../../document/json.ts';
import { formatLocation } from '../../document/location.ts';
import { applyGuards } from '../guards/index.ts';
import type { Rule } from '../rule.ts';
import { Environment } from './environment.ts';
import { taskAfter, type Task } from './task.ts';
import {
  hasChanged,
  isRunning,
  takeTurn,
  takeTurns,
  takeUnguardedTurn,
  withFailure,
  type Turn,
} from './turn.ts';

/** After this many passes, a rule that still changes its own output has failed. */
const PASSES = 5;

/** An object that the rules have finished with. */
export interface Settled {
  readonly firstTask: Task;
  /** The task of the last pass. */
  readonly task: Task;
  readonly document: Json;
  readonly isDropped: boolean;
  /** The turns that led to the document, in order. */
  readonly turns: readonly Turn[];
  readonly lastPass: number;
  readonly failed: FailedRules;
  /** The Secrets that look-ups gave to any rule. */
  readonly secrets: ReadonlySet<Json>;
  /** The verdict's warnings, which belong to no one turn. */
  readonly notes: readonly { readonly rule: Rule; readonly message: string }[];
}

/** Rules that failed for good and take no more turns, each with the turn that shows why. */
export type FailedRules = ReadonlyMap<Rule, Turn>;

/**
 * Runs the rules in order, again and again, until a pass leaves every object equal to what it
 * found. When a rule fails after it has changed something, the others start over without it.
 */
export function settle(tasks: readonly Task[], failed?: FailedRules): Settled[] {
  const objects = tasks.map((task) => new Settling(task, failed));
  for (;;) {
    let mustStartOver = runPass(objects);
    const unsettled = objects.filter((object) => !object.isAtRest);
    if (!mustStartOver && unsettled.length === 0) return objects.map((object) => object.finish());
    if (!mustStartOver) {
      for (const object of unsettled) if (object.failEndlessRules()) mustStartOver = true;
    }
    if (mustStartOver) for (const object of objects) object.startOver();
  }
}

/** Gives each rule its turn at a stream. Says whether the rules must start over. */
function runPass(objects: readonly Settling[]): boolean {
  for (const object of objects) object.beginPass();
  if (objects.length === 1) return objects[0]!.runAlone();
  let holdsFailedChanges = false;
  for (const rule of objects[0]?.task.rules.rules ?? []) {
    const open = objects.filter(
      (object) => object.isOpenTo(rule) && object.task.candidates.includes(rule),
    );
    const turns = takeTurns(
      rule,
      open.map((object) => object.environmentFor(rule)),
    );
    for (const [index, object] of open.entries()) {
      if (!object.accept(turns[index]!)) holdsFailedChanges = true;
    }
  }
  return holdsFailedChanges;
}

/** One object on its way through the passes. */
class Settling {
  readonly #start: Task;
  readonly #failed: Map<Rule, Turn>;
  readonly #secrets = new Set<Json>();
  #task: Task;
  #document: Json;
  #beforePass: Json;
  #pass = 0;
  #turns: Turn[] = [];
  #isDropped = false;
  /** Whether the guards judge the first pass as a whole, in place of each of its turns. */
  #defersGuards: boolean;

  constructor(task: Task, failed: FailedRules | undefined) {
    this.#start = task;
    this.#task = task;
    this.#failed = new Map(failed);
    this.#document = task.original;
    this.#beforePass = task.original;
    // Guards seldom object to a new object. A team's rules have guards of their own.
    this.#defersGuards =
      task.request.operation === 'CREATE' && task.candidates[0]?.tenant === undefined;
  }

  get task(): Task {
    return this.#task;
  }

  /** Whether this pass has left the document as it found it. */
  get isAtRest(): boolean {
    return equal(this.#beforePass, this.#document);
  }

  beginPass(): void {
    this.#task = this.#pass === 0 ? this.#start : taskAfter(this.#start, this.#document);
    this.#beforePass = this.#document;
    this.#pass++;
  }

  /** The pass of an object that is in no stream. Says whether the rules must start over. */
  runAlone(): boolean {
    const defersGuards = this.#defersGuards && this.#pass === 1;
    const failedBefore = defersGuards && this.#failed.size > 0 ? [...this.#failed.keys()] : [];
    let holdsFailedChanges = false;
    for (const rule of this.#task.candidates) {
      if (!this.isOpenTo(rule)) continue;
      const take = defersGuards && rule.mode === 'enforce' ? takeUnguardedTurn : takeTurn;
      if (!this.accept(take(this.environmentFor(rule)))) holdsFailedChanges = true;
    }
    if (!defersGuards || this.#passesGuards()) return holdsFailedChanges;

    // Only turn by turn can the guards tell which rule it was. A rule may have failed on its work.
    this.#defersGuards = false;
    for (const rule of this.#failed.keys()) {
      if (!failedBefore.includes(rule)) this.#failed.delete(rule);
    }
    return true;
  }

  #passesGuards(): boolean {
    if (this.#document === this.#beforePass) return true;
    const { document, reports, stop } = applyGuards(this.#document, this.#turns[0]!.environment);
    return document === this.#document && reports.length === 0 && !stop;
  }

  startOver(): void {
    this.#document = this.#start.original;
    this.#isDropped = false;
    this.#pass = 0;
    this.#turns = [];
  }

  isOpenTo(rule: Rule): boolean {
    return !this.#isDropped && (this.#failed.size === 0 || !this.#failed.has(rule));
  }

  environmentFor(rule: Rule): Environment {
    return new Environment(rule, this.#task, this.#document, this.#pass);
  }

  /** Takes a turn's result in. Gives false if the rule has failed after it changed the document. */
  accept(given: Turn): boolean {
    const turn = this.#eatsList(given) ? withFailure(given, new InputError(EATS_LIST)) : given;
    const { rule, failure } = turn;
    // Any other failure may be mended by a later rule, so it counts only if it lasts.
    const isSpoilt = failure !== undefined && this.#earlier(rule).some(hasChanged);
    if (isSpoilt || hasCode(failure?.error, 'LIMIT_PASSED')) this.#failed.set(rule, turn);

    if (turn.dropped && !failure && rule.mode === 'enforce' && !this.#task.options.admission) {
      // A document that once passed a filter stays, even if rules then change what that looks at.
      this.#isDropped = turn.dropped === 'merged' || !this.#earlier(rule).some(isRunning);
    }
    if (hasChanged(turn)) this.#document = turn.document;
    this.#record(turn);
    return !isSpoilt;
  }

  /** After enough passes, fails the rules that keep the object from settling. Says if it did. */
  failEndlessRules(): boolean {
    if (this.#pass < PASSES) return false;
    const changing = this.#turnsOfPass().filter(hasChanged);
    const endless = changing.flatMap((turn) => failIfEndless(turn) ?? []);
    // A chain in which each rule enables an earlier one needs a pass for every link.
    if (endless.length === 0 && this.#pass >= PASSES + this.#task.candidates.length) {
      const names = changing.slice(0, -1).map(({ rule }) => `"${rule.name}"`);
      const others = names.join(', ') || 'other rules';
      const message = `it and ${others} keep changing each other's output after ${this.#pass} passes`;
      endless.push(failWhereChanging(changing.at(-1)!, message));
    }
    for (const turn of endless) this.#failed.set(turn.rule, turn);
    return endless.length > 0;
  }

  finish(): Settled {
    this.#showResultToDenyingRules();
    return {
      firstTask: this.#start,
      task: this.#task,
      document: this.#document,
      isDropped: this.#isDropped,
      turns: this.#turns,
      // A dropped document has no turns in the passes that the rest of its stream went on to.
      lastPass: this.#isDropped ? this.#turns.at(-1)!.environment.pass : this.#pass,
      failed: this.#failed,
      secrets: this.#secrets,
      notes: [],
    };
  }

  /**
   * Where rules undo each other in the last pass, a `deny` between them has not seen the result.
   */
  #showResultToDenyingRules(): void {
    const turns = this.#turnsOfPass();
    if (this.#isDropped || !turns.some(hasChanged)) return;
    for (const { rule, failure } of turns) {
      if (!rule.hasDenyStep || failure) continue;
      this.#record(takeTurn(new Environment(rule, this.#task, this.#document, this.#pass, true)));
    }
  }

  #record(turn: Turn): void {
    this.#turns.push(turn);
    turn.environment.secrets?.forEach((secret) => this.#secrets.add(secret));
  }

  #eatsList(turn: Turn): boolean {
    return removesByPosition(turn) && this.#earlier(turn.rule).some(removesByPosition);
  }

  #earlier(rule: Rule): Turn[] {
    return this.#turns.filter((turn) => turn.rule === rule);
  }

  #turnsOfPass(): Turn[] {
    return this.#turns.filter(({ environment }) => environment.pass === this.#pass);
  }
}

const EATS_LIST =
  'it removes by position on every pass, and would eat the list; ' +
  'select the element by its name or value';

function removesByPosition(turn: Turn): boolean {
  if (turn.reports.length === 0) return false;
  return turn.reports.some(({ type }) => type === 'removed-by-position') && hasChanged(turn);
}

/** The turn, failed, if its rule changes its own output again. */
function failIfEndless(turn: Turn): Turn | undefined {
  const { rule, task, pass } = turn.environment;
  const again = takeTurn(new Environment(rule, task, turn.document, pass));
  if (!hasChanged(again) || equal(again.document, turn.document)) return undefined;
  const message =
    `it is still changing its own output after ${PASSES} passes; ` +
    'a rule must leave its own result as it is';
  return failWhereChanging(turn, message);
}

/** Fails a turn at the first step that changed something, and names the place of the change. */
function failWhereChanging(turn: Turn, message: string): Turn {
  const { rule, task, found, pass } = turn.environment;
  const tracing = { ...task, options: { ...task.options, trace: true } };
  const { reports } = takeTurn(new Environment(rule, tracing, found, pass));
  const entries = reports.flatMap((report) => (report.type === 'traced' ? report.entry : []));
  const changing = entries.find(({ result }) => result === 'changed');
  const [change] = differences(found, turn.document);
  const place = formatLocation(change!.location);
  const step = changing && { step: changing.step, name: changing.name };
  return withFailure(turn, new InputError(`${message} (it keeps changing ${place})`), step);
}
