import { InputError } from '../document/errors.ts';
import { describeType, field, isMap, type Json, type JsonMap } from '../document/json.ts';
import { OPERATIONS } from '../rules/request.ts';

const API_VERSION = 'admission.k8s.io/v1';

/** The `request` of an AdmissionReview. */
export type AdmissionRequest = JsonMap & { readonly uid: string };

/** The `response` of an AdmissionReview. */
export interface AdmissionResponse {
  readonly uid: string;
  readonly allowed: boolean;
  readonly status?: { readonly code: number; readonly reason: string; readonly message: string };
  /** A JSON Patch in base64. It comes with `patchType`, or neither does. */
  readonly patch?: string;
  readonly patchType?: 'JSONPatch';
  readonly warnings?: readonly string[];
  readonly auditAnnotations?: Readonly<Record<string, string>>;
}

/** An AdmissionReview as a webhook returns it. */
export interface AnsweredReview {
  readonly apiVersion: typeof API_VERSION;
  readonly kind: 'AdmissionReview';
  readonly response: AdmissionResponse;
}

/** Takes the request out of an AdmissionReview v1, or says why this is none. */
export function readReview(review: Json): AdmissionRequest {
  if (!isMap(review)) refuse(`expected a JSON object, got ${describeType(review)}`);
  if (review['kind'] !== 'AdmissionReview') refuse('"kind" must be "AdmissionReview"');
  if (review['apiVersion'] !== API_VERSION) refuse(`"apiVersion" must be "${API_VERSION}"`);
  const { request } = review;
  if (!isMap(request)) refuse('"request" is missing');
  const { uid, operation, kind, object = null, oldObject = null } = request;
  if (typeof uid !== 'string') refuse('"request.uid" must be a string');
  if (!OPERATIONS.some((each) => each === operation)) {
    refuse(`"request.operation" must be one of ${OPERATIONS.join(', ')}`);
  }
  if (kind !== undefined && typeof field(kind, 'kind') !== 'string') {
    refuse('"request.kind" must hold a group, a version and a kind');
  }
  if (!isMap(object) && !(object === null && operation === 'DELETE')) {
    refuse('"request.object" must be an object');
  }
  if (!isMap(oldObject) && oldObject !== null) {
    refuse('"request.oldObject" must be an object or null');
  }
  return request as AdmissionRequest;
}

function refuse(reason: string): never {
  throw new InputError(`not an AdmissionReview: ${reason}`);
}
