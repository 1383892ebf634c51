import type { Json } from '../../document/json.ts';
import { metadataField } from '../../document/resource.ts';
import { BUILTIN_SCHEMAS, type SchemaCatalog } from '../../kubernetes/schema/catalog.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';
import type { Context } from '../context.ts';
import { SizeLimit } from '../guards/size.ts';
import { describeRequest, type Request, type Subject } from '../request.ts';
import type { RuleSet } from '../rule-set.ts';
import type { Rule } from '../rule.ts';
import type { RuleRun } from './rule-run.ts';

export interface MutateOptions {
  /** Whether the object is on its way into a cluster, where it cannot be renamed or dropped. The default is files. */
  readonly admission?: boolean;
  /** Namespaces and look-ups: the same for all rules, or chosen for each. */
  readonly context?: Context | ((rule: Rule) => Context);
  readonly schemas?: SchemaCatalog;
  readonly now?: Date;
  /** When the answer is due, on the clock of `performance.now()`. */
  readonly deadline?: number;
  /** A size in bytes that no object is above, such as the request body's. It saves measuring them. */
  readonly sizeBound?: number;
  /** Whether the object is final, so that only `deny` and `warn` act. */
  readonly readOnly?: boolean;
  readonly trace?: boolean;
}

/** One object on its way through the rules. */
export class Mutation {
  /** The object as it was given; on DELETE, the one being deleted. */
  readonly original: Json;
  readonly schemas: SchemaCatalog;
  readonly sizeLimit: SizeLimit;
  /** An object that is being deleted is left alone, so that its finalizers can always be removed. */
  readonly isBeingDeleted: boolean;
  /** Rules that failed for good, each with the run that shows it. They stay out when the rest start over. */
  readonly banned = new Map<Rule, RuleRun>();
  /** Secrets that look-ups gave to rules, whose values no message may hold. */
  readonly secrets = new Set<Json>();

  request: Request;
  schema: Schema | undefined;
  candidates: readonly Rule[] = [];
  document: Json;
  dropped = false;
  pass = 0;
  /** The document as this pass found it. */
  passStart: Json;
  /** Every run since the start, in order. */
  runs: RuleRun[] = [];

  constructor(
    readonly rules: RuleSet,
    readonly subject: Subject,
    readonly options: MutateOptions,
    readonly now: Date,
  ) {
    this.schemas = options.schemas ?? BUILTIN_SCHEMAS;
    this.request = describeRequest(subject, this.schemas);
    const { operation, oldObject } = this.request;
    this.original =
      this.document =
      this.passStart =
        operation === 'DELETE' ? oldObject : subject.object;
    this.sizeLimit = new SizeLimit(options.sizeBound);
    this.isBeingDeleted =
      operation === 'UPDATE' &&
      Boolean(metadataField(oldObject ?? this.original, 'deletionTimestamp'));
  }

  beginPass(): void {
    this.passStart = this.document;
    if (++this.pass > 1 && this.options.admission) return;
    // On files, a rule may have changed the kind or the namespace.
    if (!this.options.admission)
      this.request = describeRequest({ ...this.subject, object: this.document }, this.schemas);
    this.candidates = this.isBeingDeleted ? [] : this.rules.candidatesFor(this.request);
    this.schema =
      this.candidates.length > 0 ? this.schemas.schemaOf(this.request.objectKind) : undefined;
  }

  startOver(): void {
    [this.document, this.dropped, this.pass, this.runs] = [this.original, false, 0, []];
  }
}
