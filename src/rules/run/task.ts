import { Differ } from '../../document/diff.ts';
import type { Json } from '../../document/json.ts';
import { metadataField } from '../../document/resource.ts';
import type { CostWatcher } from '../../expression/budget.ts';
import { BUILTIN_SCHEMAS, type SchemaCatalog } from '../../kubernetes/schema/catalog.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';
import type { Admitted } from '../../kubernetes/validation/index.ts';
import type { Context } from '../context.ts';
import { SizeLimit } from '../guards/size.ts';
import { describeRequest, type Request, type Subject } from '../request.ts';
import type { RuleSet } from '../rule-set.ts';
import type { Rule } from '../rule.ts';
import type { Surroundings } from '../surroundings.ts';
import { TENANT_LIMITS } from '../tenancy.ts';

/** The surroundings of a run, and how it is to go. */
export interface MutateOptions extends Partial<Surroundings> {
  /** Whether the object is on its way into a cluster, where it cannot be renamed or dropped. */
  readonly admission?: boolean;
  /** Takes the place of `context` for each rule, where not all rules may read the same. */
  readonly contextFor?: (rule: Rule) => Context;
  readonly now?: Date;
  /** When the answer is due, on the clock of `performance.now()`. */
  readonly deadline?: number;
  /** Watches the cost of rules and of the checks of their result. */
  readonly watchCost?: CostWatcher | undefined;
  /** A size in bytes that no object is above, such as the request body's. It saves measuring. */
  readonly sizeBound?: number;
  /** Whether the object is final, so that only `deny` and `warn` act. */
  readonly readOnly?: boolean;
  /** False to let through results that the API server would refuse. */
  readonly serverChecks?: boolean | undefined;
  /** Whether this is a rule's own test, where the verdict only warns, so that stored rules load. */
  readonly isTest?: boolean;
  /** Whether to guard as graft 0.1 did, for a test that may date from then. */
  readonly firstGuards?: boolean;
  readonly trace?: boolean;
}

/** One object to run the rules on, and all that is known of it before they run. */
export interface Task {
  readonly rules: RuleSet;
  readonly subject: Subject;
  readonly options: MutateOptions;
  readonly now: Date;
  /** The object that the first rule finds; on DELETE, the one being deleted. */
  readonly original: Json;
  readonly request: Request;
  readonly schemas: SchemaCatalog;
  readonly schema: Schema | undefined;
  /** The rules that the request's kind, operation and namespace are right for. */
  readonly candidates: readonly Rule[];
  /** An object that is being deleted is left alone, so that its finalizers can be removed. */
  readonly isBeingDeleted: boolean;
  readonly sizeLimit: SizeLimit;
  readonly differ: Differ;
  /** When the time of a team's rules is up, all passes together. */
  readonly teamDeadline: number | undefined;
  /** Another task, from whose request and time values are computed. Conditions still go by this. */
  readonly valuesFrom?: Task;
  /** The rules that may leave a map or list incomplete, for other rules to complete. */
  readonly completedLater?: ReadonlySet<Rule>;
}

/** Works out what a subject asks of the rules. */
export function taskOf(rules: RuleSet, subject: Subject, options: MutateOptions, now: Date): Task {
  const schemas = options.schemas ?? BUILTIN_SCHEMAS;
  const request = describeRequest(subject, schemas, options.namespace);
  const { operation, oldObject } = request;
  const original = operation === 'DELETE' ? oldObject : subject.object;
  const isBeingDeleted =
    operation === 'UPDATE' && Boolean(metadataField(oldObject ?? original, 'deletionTimestamp'));
  const candidates = isBeingDeleted ? [] : rules.candidatesFor(request);
  return {
    rules,
    subject,
    options,
    now,
    original,
    request,
    schemas,
    schema: candidates.length > 0 ? schemas.schemaOf(request.objectKind) : undefined,
    candidates,
    isBeingDeleted,
    sizeLimit: new SizeLimit(original, options.sizeBound),
    differ: new Differ(),
    teamDeadline:
      candidates[0]?.tenant === undefined ? undefined : teamDeadlineBefore(options.deadline),
  };
}

function teamDeadlineBefore(deadline = Infinity): number {
  return Math.min(deadline, performance.now() + TENANT_LIMITS.requestTime);
}

/** When a rule must be done with this task, on the clock of `performance.now()`. */
export function deadlineOf({ tenant }: Rule, { options, teamDeadline }: Task): number | undefined {
  return tenant === undefined ? options.deadline : teamDeadline;
}

/** The task of the next pass. On files, a rule may have changed the kind or the namespace. */
export function taskAfter(task: Task, document: Json): Task {
  const { rules, subject, options, now, original, sizeLimit, differ } = task;
  if (options.admission) return task;
  const next = taskOf(rules, { ...subject, object: document }, options, now);
  const { valuesFrom, completedLater } = task;
  return { ...next, subject, original, sizeLimit, differ, valuesFrom, completedLater };
}

/** What the API server's checks go by, beside the object. */
export function admittedOf({ request, schema, schemas, options }: Task): Admitted {
  const oldObject = request.operation === 'UPDATE' ? request.oldObject : null;
  const { objectKind: kind, subresource, namespace } = request;
  const cluster = options.context?.clusterState?.(namespace);
  const { watchCost } = options;
  const version = cluster?.version;
  const scaledSchema = subresource === 'scale' ? schemas.schemaOf(request.kind) : undefined;
  return { kind, subresource, oldObject, schema, scaledSchema, version, cluster, watchCost };
}
