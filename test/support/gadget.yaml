# The schema of a custom kind with every sort of check that a CRD can ask for.
type: object
x-kubernetes-validations:
  - rule: "!has(self.spec.owner) || self.metadata.name.startsWith('g')"
  - rule: '!has(self.status) || !has(self.status.ready) || self.status.ready <= self.spec.max'
properties:
  status:
    type: object
    properties:
      ready: {type: integer}
      phase: {type: string, x-kubernetes-validations: [{rule: "oldSelf != 'b' || self == 'b'"}]}
  spec:
    type: object
    required: [min]
    x-kubernetes-validations:
      - rule: self.min <= self.max
        messageExpression: "self.min > 9 ? 'min is far above max' : 'min is above max'"
        fieldPath: .min
      - {rule: has(self.class) == has(oldSelf.class), message: class is set once}
      - {rule: "!has(self.__namespace__) || self.__namespace__ != 'b'"}
      - {rule: '!has(self.x__dash__y) || self.x__dash__y > self.min'}
      - {rule: "!has(self.note) || self.note != 'b'"}
      - {rule: "!has(self.owner) || self.ratio < 2.0"}
    properties:
      min: {type: integer, minimum: 0}
      max: {type: integer, default: 3}
      replicas: {type: integer}
      class: {type: string, maxLength: 20}
      owner: {type: string, maxLength: 20}
      namespace: {type: string, maxLength: 20}
      x-y: {type: integer, format: int32}
      note: {type: string, maxLength: 20, nullable: true}
      step: {type: integer, multipleOf: 2}
      ratio: {type: number, x-kubernetes-validations: [{rule: self * 2.0 < 9.0}]}
      grain: {type: number, multipleOf: 0.5}
      size: {type: integer, x-kubernetes-validations: [{rule: self >= oldSelf}]}
      tier:
        type: string
        default: a
        maxLength: 20
        x-kubernetes-validations: [{rule: self == oldSelf}]
      legacy:
        type: string
        maxLength: 20
        x-kubernetes-validations:
          - rule: "self == 'a' || (oldSelf.hasValue() && oldSelf.value() != 'a')"
            optionalOldSelf: true
      short: {type: string, maxLength: 20, x-kubernetes-validations: [{rule: size(self) < 3}]}
      port:
        x-kubernetes-int-or-string: true
        x-kubernetes-validations: [{rule: "type(self) == string ? self == 'a' : self > 1"}]
      timeout:
        type: string
        format: duration
        x-kubernetes-validations: [{rule: "self <= duration('2h')"}]
      since:
        type: string
        format: date-time
        x-kubernetes-validations: [{rule: "self > timestamp('2020-01-01T00:00:00Z')"}]
      day: {type: string, format: date, x-kubernetes-validations: [{rule: self.getFullYear() > 2020}]}
      key: {type: string, format: byte, x-kubernetes-validations: [{rule: size(self) == 1}]}
      tls:
        type: object
        required: [secret, mode]
        properties:
          secret: {type: string}
          mode: {type: string, default: a}
          ca: {type: string, nullable: true, enum: [a, b]}
      pin:
        type: object
        required: [to]
        properties:
          to: {type: string, nullable: true}
          why: {type: string}
      target:
        type: object
        oneOf: [{required: [url]}, {required: [bucket]}]
        not: {required: [url, region]}
        properties:
          url: {type: string}
          bucket: {type: string}
          region: {type: string}
      auth:
        type: object
        maxProperties: 2
        anyOf: [{required: [token]}, {required: [user, realm]}]
        allOf: [{properties: {user: {minLength: 2}}}]
        properties:
          token: {type: string}
          user: {type: string}
          realm: {type: string, default: a}
      addresses:
        type: array
        items:
          type: object
          oneOf:
            - properties: {type: {enum: [a]}, value: {oneOf: [{format: ipv4}, {format: ipv6}]}}
            - properties: {type: {not: {enum: [a]}}}
          properties:
            type: {type: string, default: a}
            value: {type: string}
      tags:
        type: array
        x-kubernetes-list-type: set
        maxItems: 4
        items: {type: string, maxLength: 20}
      zones:
        type: array
        x-kubernetes-list-type: set
        maxItems: 4
        items: {type: string, maxLength: 20}
        x-kubernetes-validations: [{rule: oldSelf == self || size(self) > 2}]
      ports:
        type: array
        x-kubernetes-list-type: map
        x-kubernetes-list-map-keys: [name, protocol]
        maxItems: 4
        x-kubernetes-validations: [{rule: "self.all(p, p.name != 'b' || has(p.number))"}]
        items:
          type: object
          required: [name]
          x-kubernetes-validations: [{rule: '!has(self.weight) || self.weight < 3'}]
          properties:
            name: {type: string, maxLength: 20}
            protocol: {type: string, maxLength: 20, default: a}
            weight: {type: integer}
            number: {type: integer, x-kubernetes-validations: [{rule: self >= oldSelf}]}
      steps:
        type: array
        maxItems: 4
        items:
          type: object
          x-kubernetes-validations: [{rule: has(self.run) != has(self.wait)}]
          properties:
            run: {type: string, pattern: '^[a-z]+$'}
            wait: {type: integer}
      sinks:
        type: object
        maxProperties: 3
        x-kubernetes-validations: [{rule: "!('b' in self) || 'a' in self"}]
        additionalProperties:
          type: object
          required: [type]
          x-kubernetes-validations: [{rule: self.type == oldSelf.type}]
          properties:
            type: {type: string, maxLength: 20}
            buffer: {type: integer, maximum: 3}
      template:
        type: object
        x-kubernetes-embedded-resource: true
        x-kubernetes-preserve-unknown-fields: true
        x-kubernetes-validations: [{rule: "self.kind != 'b'"}]
