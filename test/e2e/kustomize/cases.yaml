# Kustomizations that graft and kustomize must agree on. A case's files lie beside the `common` ones, and `k` is its
# kustomization.yaml. With `fails`, both must refuse it.
common:
  app.yaml: |
    apiVersion: apps/v1
    kind: Deployment
    metadata: {name: web, labels: {tier: front}, annotations: {release: 7}}
    spec:
      replicas: 2
      selector: {matchLabels: {app: web}}
      template:
        metadata: {labels: {app: web}}
        spec:
          serviceAccountName: runner
          initContainers: [{name: init, image: "registry.test:5000/tools/init@sha256:abc"}]
          containers:
          - name: app
            image: shop/web:1.0
            args: [--port=80, $(HOST), $$(HOST), $(NONE), "$(PORT)0"]
            env: [{name: MODE, value: "1"}, {name: KEY, valueFrom: {secretKeyRef: {name: keys, key: a}}}]
            envFrom: [{configMapRef: {name: settings}}]
            ports: [{containerPort: 80}, {containerPort: 53, protocol: UDP}]
          - {name: app-log, image: logger}
          volumes: [{name: conf, configMap: {name: settings}}]
    ---
    apiVersion: v1
    kind: Service
    metadata: {name: web}
    spec: {ports: [{port: 80, targetPort: 8080}]}
  rbac.yaml: |
    {apiVersion: v1, kind: ServiceAccount, metadata: {name: runner}}
    ---
    {apiVersion: v1, kind: Namespace, metadata: {name: old}}
    ---
    apiVersion: rbac.authorization.k8s.io/v1
    kind: Role
    metadata: {name: reader}
    rules: [{resourceNames: [settings, keys]}]
    ---
    {apiVersion: rbac.authorization.k8s.io/v1, kind: ClusterRole, metadata: {name: reader}}
    ---
    apiVersion: rbac.authorization.k8s.io/v1
    kind: RoleBinding
    metadata: {name: reader}
    roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: reader}
    subjects:
    - {kind: ServiceAccount, name: runner}
    - {kind: ServiceAccount, name: runner, namespace: elsewhere}
    - {kind: ServiceAccount, name: default, namespace: default}
    - {kind: User, name: runner}
    ---
    apiVersion: rbac.authorization.k8s.io/v1
    kind: ClusterRoleBinding
    metadata: {name: reader}
    roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: reader}
    subjects: [{kind: ServiceAccount, name: runner, namespace: default}]
  base/kustomization.yaml: |
    resources: [pod.yaml]
    configMapGenerator: [{name: settings, literals: [a=1, b=2], options: {labels: {from: base}}}]
    secretGenerator: [{name: keys, type: kubernetes.io/tls, literals: [tls.key=k]}]
  base/pod.yaml: |
    apiVersion: v1
    kind: Pod
    metadata: {name: job}
    spec:
      containers: [{name: main, image: job, envFrom: [{configMapRef: {name: settings}}, {secretRef: {name: keys}}]}]
  widget.yaml: |
    apiVersion: example.com/v1
    kind: Widget
    metadata: {name: w}
    spec:
      blank:
      nothing: null
      settingsRef: {name: settings}
      picture: shop/web:1.0
      parts:
      - {name: a, size: 1}
      - name: b
        note:
      deep: {containers: [{image: shop/web}]}

cases:
  names, labels and annotations:
    k: |
      resources: [app.yaml, rbac.yaml, base]
      namespace: shop
      namePrefix: a-
      nameSuffix: -z
      commonLabels: {team: pay}
      commonAnnotations: {note: "on", empty: null}
      labels:
      - pairs: {own: "1"}
      - {pairs: {pods: "2"}, includeTemplates: true}
      - {pairs: {extra: "3"}, fields: [{kind: Service, path: spec/more, create: true}]}
  field names in any case, and nulls:
    k: "{Resources: [app.yaml], nameprefix: x-, images: null, REPLICAS: [{Name: web, Count: 0}]}"
  images:
    k: |
      resources: [app.yaml, widget.yaml]
      images:
      - {name: shop/web, newName: mirror/web}
      - {name: mirror/web, digest: "sha256:123"}
      - {name: "registry.test:5000/tools/init", newTag: v2}
      - {name: "log.*", newTag: "3", digest: "sha256:9"}
  tagSuffix:
    k: "{resources: [app.yaml, widget.yaml], images: [{name: 'shop/web:1.0', tagSuffix: -x}, {name: logger, tagSuffix: -y}]}"
  a tag that is a number:
    fails: true
    k: "{resources: [app.yaml], images: [{name: logger, newTag: 2}]}"
  a label that is a boolean:
    fails: true
    k: "{resources: [app.yaml], commonLabels: {live: yes}}"
  generators:
    k: |
      generatorOptions: {labels: {a: shared, b: shared}, annotations: {num: "1"}, immutable: true}
      configMapGenerator:
      - {name: empty}
      - name: all
        namespace: ns
        literals: ['html=<a href="x">&</a>', "quoted='x'", é=ü, eq=a=b, none=]
        envs: [a.env]
        files: [a.env, other=app.yaml]
        options: {labels: {a: own}}
      secretGenerator:
      - {name: empty}
      - {name: long, files: [widget.yaml], env: a.env}
      - {name: edge, literals: [a=123456789012345678901234567890123456789012345678901, b=1234567890123456789012345678901234567890123456789012]}
    a.env: "\uFEFFA=1\r\n  # note\n\n B = two \nBARE\nQ=\"q\"\n=x"
  merging and replacing what was generated:
    k: |
      resources: [base]
      namePrefix: p-
      configMapGenerator: [{name: settings, behavior: merge, literals: [b=3, c=4]}]
      secretGenerator: [{name: keys, behavior: replace, literals: [x=y], options: {disableNameSuffixHash: true}}]
  merging a Secret, and into a plain ConfigMap:
    k: |
      resources: [base, plain.yaml]
      secretGenerator: [{name: keys, behavior: merge, literals: [x=y]}]
      configMapGenerator: [{name: plain, behavior: merge, literals: [b=2]}]
    plain.yaml: "{apiVersion: v1, kind: ConfigMap, metadata: {name: plain, finalizers: [f]}, data: {a: 1, t: true}}"
  a repeated generator key:
    fails: true
    k: "configMapGenerator: [{name: a, literals: [x=1, x=2]}]"
  nothing to merge into:
    fails: true
    k: "configMapGenerator: [{name: a, behavior: merge}]"
  copies of a base, by prefix, suffix and namespace:
    k: "{resources: [a, b, c, d], namePrefix: top-}"
    a/kustomization.yaml: "{resources: [../base], namePrefix: a-}"
    b/kustomization.yaml: "{resources: [../base], namePrefix: b-, nameSuffix: -b}"
    c/kustomization.yaml: "{resources: [../base], namespace: c}"
    d/kustomization.yaml: "{resources: [../base], nameSuffix: -d, configMapGenerator: [{name: settings, behavior: merge, literals: [d=1]}]}"
  strategic merge:
    k: |
      resources: [app.yaml, widget.yaml]
      patches:
      - patch: |
          apiVersion: apps/v1
          kind: Deployment
          metadata: {name: web, labels: {tier: null}, annotations: {release: null, next: 2.50}, finalizers: [f]}
          spec:
            strategy: {rollingUpdate: null}
            template:
              spec:
                initContainers: [{$patch: replace}, {name: other}]
                containers:
                - {name: added, env: [{name: GONE, $patch: delete}]}
                - {name: app-log, $patch: replace, command: [x]}
                - name: app
                  env: [{name: KEY, $patch: delete}, {name: MODE, value: 2}]
                  ports: [{containerPort: 53, name: dns}, {containerPort: 90}, {containerPort: 80, name: http}]
                volumes: [{$patch: delete}]
          ---
          apiVersion: example.com/v1
          kind: Widget
          metadata: {name: w}
          spec: {parts: [{name: a, size: null}], deep: {$patch: replace, flat: true}, settingsRef: {$patch: delete}}
  nulls in the metadata of a patch with a target:
    k: |
      resources: [app.yaml]
      patches:
      - target: {kind: Deployment}
        patch: "{kind: Any, metadata: {name: any, labels: {tier: null, n: 1}, annotations: {release: null}}}"
      - {target: {kind: Service}, patch: "{kind: Any, metadata: {name: any, labels: null}}"}
  fields left blank:
    k: "{resources: [widget.yaml, blank.yaml], patches: [{target: {}, patch: '{kind: X, metadata: {name: x}}'}]}"
    blank.yaml: |
      apiVersion: v1
      kind: Pod
      metadata:
        name: blank
        creationTimestamp: null
        labels:
      spec:
        volumes:
        tolerations:
        - key:
        containers:
        - {name: a, command: , env: [{name: A, value: "1"}, {name: B}, {name: A, value: "2"}]}
  list elements with no key:
    k: |
      resources: [app.yaml]
      patches:
      - target: {kind: Deployment}
        patch: "{kind: X, metadata: {name: x}, spec: {template: {spec: {containers: [{name: app-log}, {image: z}, {name: app}]}}}}"
      - {target: {kind: Service}, patch: "{kind: X, metadata: {name: x}, spec: {ports: [{name: z}]}}"}
  a patched value keeps its quotes:
    k: "{resources: [q.yaml], patchesStrategicMerge: ['{apiVersion: v1, kind: A, metadata: {name: a}, cpu: 1, cpu: 2, bare: 3}']}"
    q.yaml: "{apiVersion: v1, kind: A, metadata: {name: a, annotations: {a: 1.10, b: 0x10, c: null, d: true}}, cpu: '500m', bare: 5m}"
  replacing a whole resource:
    k: |
      resources: [app.yaml]
      patchesStrategicMerge: ["{apiVersion: v1, kind: Service, metadata: {name: web}, $patch: replace, spec: {type: X}}"]
  deleting and renaming by patch:
    k: |
      resources: [app.yaml, base]
      patches:
      - {target: {kind: "Serv.*|Pod"}, patch: "{kind: X, metadata: {name: x}, $patch: delete}"}
      - {target: {name: settings}, patch: "{kind: ConfigMap, metadata: {name: renamed, namespace: no}}", options: {allowNameChange: true}}
  a patch of another shape:
    fails: true
    k: "{resources: [app.yaml], patches: [{patch: '{apiVersion: v1, kind: Service, metadata: {name: web}, spec: {ports: {a: b}}}'}]}"
  a patch with no name:
    fails: true
    k: "{resources: [app.yaml], patches: [{target: {kind: Service}, patch: '{kind: Service, spec: {type: X}}'}]}"
  an empty patch file:
    k: "{resources: [app.yaml], patches: [{path: empty.yaml}, {path: note.yaml}]}"
    empty.yaml: ""
    note.yaml: "# nothing yet\n"
  list keys in a comment:
    k: "{resources: [widget.yaml], patches: [{path: p.yaml}]}"
    p.yaml: |
      apiVersion: example.com/v1
      kind: Widget
      metadata: {name: w}
      spec:
        parts: # {"type": "array", "x-kubernetes-patch-strategy": "merge", "x-kubernetes-patch-merge-key": "name"}
        - {name: c}
  beta versions:
    k: |
      resources: [old.yaml]
      patches:
      - {target: {kind: CronJob}, patch: "{kind: X, metadata: {name: x}, spec: {jobTemplate: {spec: {template: {spec: {containers: [{name: b}]}}}}}}"}
      - {target: {kind: Deployment}, patch: "{kind: X, metadata: {name: x}, spec: {template: {spec: {containers: [{name: b}]}}}}"}
    old.yaml: |
      {apiVersion: batch/v1beta1, kind: CronJob, metadata: {name: a}, spec: {jobTemplate: {spec: {template: {spec: {containers: [{name: a}]}}}}}}
      ---
      {apiVersion: apps/v1beta2, kind: Deployment, metadata: {name: a}, spec: {template: {spec: {containers: [{name: a}]}}}}
      ---
      {apiVersion: extensions/v1beta1, kind: Deployment, metadata: {name: a}, spec: {template: {spec: {containers: [{name: a}]}}}}
  JSON Patch:
    k: |
      resources: [app.yaml, base]
      namePrefix: p-
      patches:
      - target: {labelSelector: "tier in (front)", annotationSelector: release}
        patch: |
          - {op: replace, path: /spec/paused, value: yes}
          - {op: remove, path: /spec/template/spec/containers/-1}
          - {op: add, path: /spec/template/spec/containers/0/args/-1, value: last}
          - {op: test, path: /spec/absent, value: null}
          - {op: add, path: /spec/unset}
          - {op: copy, from: /metadata/labels, path: /spec/copied}
          - {op: move, from: /spec/replicas, path: /spec/moved}
      - {target: {kind: Service}, patch: '[{"op": "add", "path": "/metadata/annotations/a~1b", "value": 5}]'}
      patchesJson6902:
      - {target: {kind: Secret, name: keys}, patch: "- {op: replace, path: /metadata/name, value: other}"}
  a JSON Patch that removes what is missing:
    fails: true
    k: "{resources: [app.yaml], patches: [{target: {kind: Service}, patch: '- {op: remove, path: /spec/type}'}]}"
  a JSON Patch with no target:
    fails: true
    k: "{resources: [app.yaml], patches: [{patch: '- {op: add, path: /a, value: 1}'}]}"
  replacements:
    k: |
      resources: [app.yaml, widget.yaml, base]
      nameSuffix: -z
      replacements:
      - source: {kind: Service, fieldPath: spec.ports.0.targetPort}
        targets:
        - select: {kind: Deployment}
          fieldPaths: [spec.replicas, "spec.template.spec.containers.[name=app].image", "spec.template.spec.containers.0.env.[name=MODE].value"]
        - select: {name: "w.*"}
          reject: [{kind: Service}, {labelSelector: tier=front}]
          fieldPaths: ["metadata.annotations.[a.b/c]", metadata.labels.d\.e, "spec.new.[name=n].list.0", spec.parts.*.size, spec.parts.2.name]
          options: {create: true}
      - source: {name: web, kind: Deployment, fieldPath: "spec.template.spec.containers.[name=app].envFrom"}
        targets: [{select: {kind: Widget}, fieldPaths: [spec.deep, spec.from], options: {create: true}}]
      - source: {kind: Widget, fieldPath: spec.picture, options: {delimiter: ":", index: 1}}
        targets:
        - {select: {kind: Pod}, fieldPaths: [spec.containers.0.image], options: {delimiter: ":", index: 5}}
        - {select: {kind: Pod}, options: {delimiter: "-", index: -1}}
      - {sourceValue: given, targets: [{select: {name: settings}, fieldPaths: [data.a]}]}
      - path: more.yaml
    more.yaml: "[{source: {kind: Secret}, targets: [{select: {kind: Widget}, fieldPaths: [spec.settingsRef.name]}]}]"
  replacements inside strings:
    k: |
      resources: [conf.yaml]
      replacements:
      - source: {kind: ConfigMap}
        targets: [{select: {}, fieldPaths: [data.a\.json.db.host, "data.[b.json].0.host", data.c.db.host]}]
    conf.yaml: |
      apiVersion: v1
      kind: ConfigMap
      metadata: {name: conf}
      data:
        a.json: '{"z": 1, "db": {"host": "x"}}'
        b.json: "[\n  {\"host\": \"x\", \"a\": []}\n]\n"
        c: "# note\ndb:\n  host: x # here\n"
  replacing a null:
    fails: true
    k: "{resources: [widget.yaml], replacements: [{source: {kind: Widget}, targets: [{select: {}, fieldPaths: [spec.nothing]}]}]}"
  replacing a blank:
    fails: true
    k: "{resources: [widget.yaml], replacements: [{source: {kind: Widget}, targets: [{select: {}, fieldPaths: [spec.blank]}]}]}"
  replacing a number with a word:
    fails: true
    k: "{resources: [app.yaml], replacements: [{source: {kind: Service}, targets: [{select: {kind: Deployment}, fieldPaths: [spec.replicas]}]}]}"
  a replacement with two sources:
    fails: true
    k: "{resources: [app.yaml], replacements: [{source: {name: web}, targets: [{select: {}}]}]}"
  a replacement of a missing field:
    fails: true
    k: "{resources: [app.yaml], replacements: [{source: {kind: Service}, targets: [{select: {}, fieldPaths: [spec.x]}]}]}"
  vars:
    k: |
      resources: [app.yaml]
      namePrefix: p-
      commonAnnotations: {port: $(PORT), both: "$(HOST):$(PORT) $ $("}
      vars:
      - {name: HOST, objref: {apiVersion: v1, kind: Service, name: web}}
      - {name: PORT, objref: {version: v1, kind: Service, name: web}, fieldref: {fieldpath: "spec.ports[0].port"}}
      - {name: NONE, objref: {apiVersion: apps/v1, kind: Deployment, name: p-web}, fieldref: {fieldPath: spec.selector}}
  a var of a missing field:
    fails: true
    k: "{resources: [app.yaml], vars: [{name: A, objref: {apiVersion: v1, kind: Service, name: web}, fieldref: {fieldPath: spec.x}}]}"
  configurations, handed up from a base:
    k: |
      resources: [widget.yaml, base, conf]
      namePrefix: p-
      namespace: ns
      commonLabels: {a: b}
      images: [{name: shop/web, newTag: "2"}]
      replicas: [{name: w, count: 3}]
    conf/kustomization.yaml: "configurations: [c.yaml]"
    conf/c.yaml: |
      nameReference: [{kind: ConfigMap, fieldSpecs: [{kind: Widget, path: spec/settingsRef}]}]
      images: [{kind: Widget, path: spec/picture}]
      replicas: [{kind: Widget, path: spec/scale/count, create: true}]
      namespace: [{kind: Widget, path: spec/parts/namespace, create: true}]
      commonLabels: [{kind: Widget, path: spec/blank, create: true}, {kind: Widget, path: spec/nothing}]
      namePrefix: [{kind: Widget, path: spec/parts/name}]
  a narrower field spec hides a default one:
    k: "{resources: [inner, app.yaml], namePrefix: p-}"
    inner/kustomization.yaml: "{resources: [../base], configurations: [c.yaml], namePrefix: i-}"
    inner/c.yaml: "namePrefix: [{kind: Pod, path: metadata/name}]"
  field specs that disagree:
    fails: true
    k: "{resources: [app.yaml], configurations: [c.yaml]}"
    c.yaml: "replicas: [{kind: Deployment, path: spec/replicas}]"
  crds:
    k: "{resources: [widget.yaml, base], crds: [crd.yaml], commonLabels: {a: b}}"
    crd.yaml: |
      example.com/v1.Widget: {Schema: {properties: {apiVersion: {}, kind: {}, metadata: {}, spec: {$ref: example.com/v1.Spec}}}}
      example.com/v1.Spec:
        Schema:
          properties:
            settingsRef: {x-kubernetes-object-ref-api-version: v1, x-kubernetes-object-ref-kind: ConfigMap}
            deep: {x-kubernetes-label-selector: ""}
  openapi:
    k: |
      resources: [widget.yaml, app.yaml]
      namespace: ns
      openapi: {path: api.yaml}
      patches:
      - {target: {kind: Widget}, patch: "{kind: X, metadata: {name: x}, spec: {parts: [{name: b, size: 2}]}}"}
      - {target: {kind: Service}, patch: "{kind: X, metadata: {name: x}, spec: {ports: [{port: 1}]}}"}
    api.yaml: |
      paths: {/apis/example.com/v1/widgets: {get: {x-kubernetes-group-version-kind: {group: example.com, version: v1, kind: Widget}}}}
      definitions:
        Widget:
          x-kubernetes-group-version-kind: [{group: example.com, version: v1, kind: Widget}]
          properties:
            spec: {properties: {parts: {type: array, items: {}, x-kubernetes-patch-strategy: merge, x-kubernetes-patch-merge-key: name}}}
  built-in plugins:
    k: |
      resources: [app.yaml, rbac.yaml]
      generators:
      - "{apiVersion: builtin, kind: SecretGenerator, metadata: {name: keys}, literals: [a=b]}"
      transformers: [plugins.yaml]
    plugins.yaml: |
      {apiVersion: builtin, kind: LabelTransformer, metadata: {name: none}, labels: {a: b}}
      ---
      {apiVersion: builtin, kind: AnnotationsTransformer, metadata: {name: a}, annotations: {n: 1.5, t: true}, fieldSpecs: [{path: metadata/annotations, create: true}]}
      ---
      {apiVersion: builtin, kind: ImageTagTransformer, metadata: {name: a}, imageTag: {name: logger, newTag: 2}}
      ---
      {apiVersion: builtin, kind: NamespaceTransformer, metadata: {name: a, namespace: ns}, unsetOnly: true, setRoleBindingSubjects: allServiceAccounts}
      ---
      {apiVersion: builtin, kind: SuffixTransformer, metadata: {name: a}, suffix: -s, fieldSpecs: [{kind: Secret, path: metadata/name}]}
      ---
      apiVersion: builtin
      kind: ValueAddTransformer
      metadata: {name: a}
      value: v
      targets:
      - {selector: {kind: Service}, fieldPath: metadata/namespace}
      - {selector: {kind: Deployment}, fieldPath: "spec/template/spec/containers/[name=app]/image", filePathPosition: 2}
      - {selector: {kind: Role}, fieldPath: a/b}
  a prefix plugin with no field specs:
    fails: true
    k: "{resources: [app.yaml], transformers: ['{apiVersion: builtin, kind: PrefixTransformer, metadata: {name: a}, prefix: a}']}"
  a validator that changes something:
    fails: true
    k: "{resources: [app.yaml], validators: ['{apiVersion: builtin, kind: ImageTagTransformer, metadata: {name: a}, imageTag: {name: logger, newTag: a}}']}"
  build metadata:
    k: |
      resources: [./app.yaml, over]
      components: [part]
      buildMetadata: [originAnnotations, transformerAnnotations]
      labels: [{pairs: {a: b}}]
      images: [{name: a, newTag: b}, {name: c, newTag: d}]
      generators: [gen]
    over/kustomization.yaml: |
      resources: [../base]
      namePrefix: o-
      configMapGenerator: [{name: settings, behavior: merge}]
      secretGenerator: [{name: keys, behavior: replace}]
    part/kustomization.yaml: |
      kind: Component
      transformers: ["{apiVersion: builtin, kind: LabelTransformer, metadata: {name: l, namespace: n}, labels: {}}"]
    gen/kustomization.yaml: "{resources: [g.yaml], namePrefix: g-}"
    gen/g.yaml: "{apiVersion: builtin, kind: ConfigMapGenerator, metadata: {name: made}}"
  lists, local configuration and order:
    k: "{resources: [list.yaml, app.yaml], sortOptions: {order: fifo}, namePrefix: p-}"
    list.yaml: |
      {apiVersion: v1, kind: PodList, items: [{kind: Pod, metadata: {name: 404}}, {kind: List, items: null}]}
      ---
      {}
      ---
      {kind: AllowList, metadata: {name: a, annotations: {config.kubernetes.io/local-config: "false", config.kubernetes.io/index: "1"}}}
      ---
      {apiVersion: v1, kind: ConfigMap, metadata: {name: settings, annotations: {config.kubernetes.io/local-config: "true"}}}
  a custom order:
    k: "{resources: [app.yaml, rbac.yaml, base], sortOptions: {order: legacy, legacySortOptions: {orderFirst: [Pod, Service], orderLast: [Namespace]}}}"
  two resources moved onto one id:
    fails: true
    k: "{resources: [base, other], namespace: one}"
    other/kustomization.yaml: "{resources: [../base], namespace: two}"
  an empty kustomization:
    fails: true
    k: "kind: Kustomization"
  no resources:
    k: "resources: []"
  an unknown field:
    fails: true
    k: "{resources: [app.yaml], namePrefx: a}"
  a file of a base:
    k: "resources: [base/pod.yaml]"
  a null in a list:
    k: "{resources: [odd.yaml], labels: [{pairs: {a: b}, fields: [{path: list/labels, create: true}]}]}"
    odd.yaml: "{kind: A, metadata: {name: a}, list: [{name: a}, null]}"
  a cycle:
    fails: true
    k: "resources: [a]"
    a/kustomization.yaml: "resources: [../b]"
    b/kustomization.yaml: "resources: [../a]"
  a replacement copies a number as it is written:
    a.yaml: |
      apiVersion: v1
      kind: ConfigMap
      metadata: {name: a}
      data: {version: 1.10, mode: 0644, to: x, image: "shop:1"}
    k: |
      resources: [a.yaml]
      replacements:
      - source: {name: a, fieldPath: data.version}
        targets: [{select: {name: a}, fieldPaths: [data.image], options: {delimiter: ":", index: 1}}]
      - source: {name: a, fieldPath: data.mode}
        targets: [{select: {name: a}, fieldPaths: [data.to]}]
  a replacement lays out the YAML in a string anew:
    config.yaml: |
      ---
      server:
          host: "old"   # note
          ports:
              - 80
              -   name: a
                  b: {x: 1,y: [1,2]}

          # about
          text: |
              a
                b
          empty:
      other:   'x'
    k: |
      configMapGenerator: [{name: a, files: [config.yaml]}]
      replacements:
      - sourceValue: new
        targets: [{select: {name: a}, fieldPaths: ['data.config\.yaml.server.host']}]
  kubectl's directives in a patch:
    k: |
      resources: [app.yaml]
      patches:
      - target: {kind: Service}
        patch: |
          kind: Service
          metadata: {name: any, $deleteFromPrimitiveList/finalizers: [a]}
          spec: {$retainKeys: [type], $setElementOrder/ports: [{port: 80}], type: NodePort}
  quotes and dates through two layers and a JSON Patch:
    a.yaml: |
      apiVersion: v1
      kind: Service
      metadata:
        name: a
        labels: {since: 2024-01-05}
        annotations: {since: 2024-01-05}
      spec:
        ports:
        - {name: "http", port: 80, targetPort: http}
        - {name: other, port: 81, targetPort: "http", since: 2024-01-06}
        - {name: last, port: 82, targetPort: "http"}
    k: |
      resources: [a.yaml]
      patches:
      - patch: |-
          apiVersion: v1
          kind: Service
          metadata: {name: a}
          spec: {ports: [{port: 81, targetPort: 8081}, {port: 80, targetPort: 8080}]}
      - target: {name: a}
        patch: '[{"op": "add", "path": "/spec/type", "value": "NodePort"}]'
      - patch: |-
          apiVersion: v1
          kind: Service
          metadata: {name: a}
          spec: {ports: [{port: 82, targetPort: 8082}]}
