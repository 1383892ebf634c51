/** Probes and lifecycle hooks. */
import { matching, portNumber, portNumberOrName } from './formats.ts';
import {
  absent,
  exactlyOneOf,
  listOf,
  notNegative,
  range,
  required,
  shape,
  withFeature,
  type Fields,
} from './validators.ts';
import type { Validator } from './walk.ts';

const headerName = matching(/^[A-Za-z0-9-]+$/, 'must be letters, digits or "-"');

const ACTIONS: Fields = {
  exec: shape({ command: required() }),
  httpGet: shape({
    port: required(portNumberOrName),
    httpHeaders: listOf(shape({ name: required(headerName) })),
  }),
  tcpSocket: shape({ port: required(portNumberOrName) }),
};

const probe = (further: Fields): Validator =>
  shape(
    {
      ...ACTIONS,
      grpc: shape({ port: required(portNumber) }),
      initialDelaySeconds: notNegative,
      timeoutSeconds: notNegative,
      periodSeconds: notNegative,
      failureThreshold: notNegative,
      ...further,
    },
    exactlyOneOf('exec', 'httpGet', 'tcpSocket', 'grpc'),
  );

/** A liveness or startup probe. A `successThreshold` of 0 stands for the default, 1. */
export const restartingProbe = probe({
  successThreshold: range(0, 1),
  terminationGracePeriodSeconds: range(1),
});

/** A probe that restarts nothing, and so has no grace period. */
export const readinessProbe = probe({
  successThreshold: notNegative,
  terminationGracePeriodSeconds: absent,
});

const seconds = withFeature('PodLifecycleSleepActionAllowZero', notNegative, range(1));

const hook = shape(
  { ...ACTIONS, sleep: shape({ seconds }) },
  exactlyOneOf('exec', 'httpGet', 'tcpSocket', 'sleep'),
);

/** A container's hooks. */
export const lifecycle = shape({ postStart: hook, preStop: hook });
