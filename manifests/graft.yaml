# Generated from charts/graft by scripts/generate-manifests.ts; change the chart, not this file.
apiVersion: v1
kind: Namespace
metadata:
  name: graft
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: graft
  namespace: "graft"
  labels:
    app.kubernetes.io/name: graft
    app.kubernetes.io/instance: "graft"
    app.kubernetes.io/version: "0.1.0"
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: graft
      app.kubernetes.io/instance: "graft"
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: graft
  namespace: "graft"
  labels:
    app.kubernetes.io/name: graft
    app.kubernetes.io/instance: "graft"
    app.kubernetes.io/version: "0.1.0"
---
# graft fills this in, so no key is ever rendered.
apiVersion: v1
kind: Secret
metadata:
  name: graft-tls
  namespace: "graft"
  labels:
    app.kubernetes.io/name: graft
    app.kubernetes.io/instance: "graft"
    app.kubernetes.io/version: "0.1.0"
type: Opaque
---
# The replicas fill this in, with each rule's state and last good version.
apiVersion: v1
kind: ConfigMap
metadata:
  name: graft-status
  namespace: "graft"
  labels:
    app.kubernetes.io/name: graft
    app.kubernetes.io/instance: "graft"
    app.kubernetes.io/version: "0.1.0"
    graft.dev/status: "true"
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: graft
  labels:
    app.kubernetes.io/name: graft
    app.kubernetes.io/instance: "graft"
    app.kubernetes.io/version: "0.1.0"
rules:
  - apiGroups: [""]
    resources: [namespaces]
    verbs: [get, list, watch]
  - apiGroups: [apiextensions.k8s.io]
    resources: [customresourcedefinitions]
    verbs: [get, list, watch]
  # To foresee what the API server's later admission plugins would refuse.
  - apiGroups: [""]
    resources: [limitranges]
    verbs: [get, list, watch]
  - apiGroups: [node.k8s.io]
    resources: [runtimeclasses]
    verbs: [get, list, watch]
  - apiGroups: [scheduling.k8s.io]
    resources: [priorityclasses]
    verbs: [get, list, watch]
  # To see that a label which a rule adds does not take a Pod out of its owner's selector.
  - apiGroups: [apps]
    resources: [replicasets, daemonsets, statefulsets]
    verbs: [get]
  - apiGroups: [batch]
    resources: [jobs]
    verbs: [get]
  - nonResourceURLs: [/api, /api/*, /apis, /apis/*, /openapi/v3, /openapi/v3/*, /version]
    verbs: [get]
  # Without `create`, so that deleting them switches graft off.
  - apiGroups: [admissionregistration.k8s.io]
    resources: [mutatingwebhookconfigurations, validatingwebhookconfigurations]
    resourceNames: [graft]
    verbs: [get, list, watch, patch]
  # To ask who sent a dry run, and whether they may. Reviews store nothing.
  - apiGroups: [authentication.k8s.io]
    resources: [tokenreviews]
    verbs: [create]
  - apiGroups: [authorization.k8s.io]
    resources: [subjectaccessreviews]
    verbs: [create]
---
# Bound to no one: bind it to those who may ask for dry runs.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: graft-dry-run
  labels:
    app.kubernetes.io/name: graft
    app.kubernetes.io/instance: "graft"
    app.kubernetes.io/version: "0.1.0"
rules:
  - nonResourceURLs: [/dry-run, /rules/validate]
    verbs: [post]
  - nonResourceURLs: [/rules, /openapi.json]
    verbs: [get]
  # Its caBundle is what a client trusts graft by.
  - apiGroups: [admissionregistration.k8s.io]
    resources: [mutatingwebhookconfigurations]
    resourceNames: [graft]
    verbs: [get]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: graft
  labels:
    app.kubernetes.io/name: graft
    app.kubernetes.io/instance: "graft"
    app.kubernetes.io/version: "0.1.0"
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: graft
subjects:
  - kind: ServiceAccount
    name: graft
    namespace: "graft"
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: graft
  namespace: "graft"
  labels:
    app.kubernetes.io/name: graft
    app.kubernetes.io/instance: "graft"
    app.kubernetes.io/version: "0.1.0"
rules:
  - apiGroups: [""]
    resources: [configmaps]
    verbs: [get, list, watch]
  - apiGroups: [""]
    resources: [configmaps]
    resourceNames: [graft-status]
    verbs: [create, patch]
  - apiGroups: [""]
    resources: [events]
    verbs: [create]
  - apiGroups: [""]
    resources: [secrets]
    resourceNames: ["graft-tls"]
    verbs: [get, list, watch, create, patch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: graft
  namespace: "graft"
  labels:
    app.kubernetes.io/name: graft
    app.kubernetes.io/instance: "graft"
    app.kubernetes.io/version: "0.1.0"
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: graft
subjects:
  - kind: ServiceAccount
    name: graft
    namespace: "graft"
---
apiVersion: v1
kind: Service
metadata:
  name: graft
  namespace: "graft"
  labels:
    app.kubernetes.io/name: graft
    app.kubernetes.io/instance: "graft"
    app.kubernetes.io/version: "0.1.0"
spec:
  selector:
    app.kubernetes.io/name: graft
    app.kubernetes.io/instance: "graft"
  ports:
    - name: webhook
      port: 8443
      targetPort: webhook
      appProtocol: https
    - name: admin
      port: 8081
      targetPort: admin
      appProtocol: http
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: graft
  namespace: "graft"
  labels:
    app.kubernetes.io/name: graft
    app.kubernetes.io/instance: "graft"
    app.kubernetes.io/version: "0.1.0"
spec:
  replicas: 2
  strategy:
    rollingUpdate:
      maxSurge: 1
      maxUnavailable: 0
  selector:
    matchLabels:
      app.kubernetes.io/name: graft
      app.kubernetes.io/instance: "graft"
  template:
    metadata:
      labels:
        app.kubernetes.io/instance: graft
        app.kubernetes.io/name: graft
        app.kubernetes.io/version: 0.1.0
    spec:
      serviceAccountName: graft
      nodeSelector:
        kubernetes.io/os: linux
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          matchLabelKeys: [pod-template-hash]
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: graft
              app.kubernetes.io/instance: "graft"
        - topologyKey: topology.kubernetes.io/zone
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          matchLabelKeys: [pod-template-hash]
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: graft
              app.kubernetes.io/instance: "graft"
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: graft
          image: "graft:0.1.0"
          imagePullPolicy: IfNotPresent
          args:
            - serve
            - --namespace=graft
            - --host=$(POD_IP)
            - --port=8443
            - --admin-port=8081
            - --dry-run-port=8088
            - --shutdown-delay=5s
            - --register=graft
            - --tls-secret=graft-tls
            - --tls-issue=graft.graft.svc
            - --tls-lifetime=8760h
          env:
            - name: POD_IP
              valueFrom:
                fieldRef:
                  apiVersion: v1
                  fieldPath: status.podIP
            - name: NODE_OPTIONS
              value: "--max-semi-space-size=8 --max-old-space-size=256"
          ports:
            - name: webhook
              containerPort: 8443
            - name: admin
              containerPort: 8081
          startupProbe:
            httpGet: {path: /healthz, port: admin}
            periodSeconds: 1
            failureThreshold: 120
          readinessProbe:
            httpGet: {path: /readyz, port: admin}
            periodSeconds: 2
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: /healthz, port: admin}
            timeoutSeconds: 5
          resources:
            limits:
              memory: 512Mi
            requests:
              cpu: 100m
              memory: 160Mi
          securityContext:
            allowPrivilegeEscalation: false
            capabilities:
              drop:
              - ALL
            readOnlyRootFilesystem: true
---
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingWebhookConfiguration
metadata:
  name: graft
  labels:
    app.kubernetes.io/name: graft
    app.kubernetes.io/instance: "graft"
    app.kubernetes.io/version: "0.1.0"
  annotations:
    # Without this, AKS rewrites every namespaceSelector, and the next upgrade conflicts with it.
    admissions.enforcer/disabled: "true"
webhooks:
  - name: mutate.graft.dev
    reinvocationPolicy: IfNeeded
    admissionReviewVersions: [v1]
    sideEffects: None
    matchPolicy: Equivalent
    timeoutSeconds: 10
    clientConfig:
      service:
        name: graft
        namespace: "graft"
        port: 8443
        path: /mutate
    failurePolicy: Fail
    namespaceSelector:
      matchExpressions:
      - key: kubernetes.io/metadata.name
        operator: NotIn
        values:
        - graft
        - kube-system
    objectSelector:
      {}
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata:
  name: graft
  labels:
    app.kubernetes.io/name: graft
    app.kubernetes.io/instance: "graft"
    app.kubernetes.io/version: "0.1.0"
  annotations:
    # Without this, AKS rewrites every namespaceSelector, and the next upgrade conflicts with it.
    admissions.enforcer/disabled: "true"
webhooks:
  # Checks `deny` steps against the final object.
  - name: deny.graft.dev
    admissionReviewVersions: [v1]
    sideEffects: None
    matchPolicy: Equivalent
    timeoutSeconds: 10
    clientConfig:
      service:
        name: graft
        namespace: "graft"
        port: 8443
        path: /validate
    failurePolicy: Fail
    namespaceSelector:
      matchExpressions:
      - key: kubernetes.io/metadata.name
        operator: NotIn
        values:
        - graft
        - kube-system
    objectSelector:
      {}
  # Refuses a broken rules ConfigMap. It fails open, so that rules can be mended while graft is down.
  - name: rules.graft.dev
    admissionReviewVersions: [v1]
    sideEffects: None
    matchPolicy: Equivalent
    timeoutSeconds: 10
    clientConfig:
      service:
        name: graft
        namespace: "graft"
        port: 8443
        path: /validate
    failurePolicy: Ignore
    namespaceSelector:
      matchLabels:
        kubernetes.io/metadata.name: "graft"
    objectSelector:
      matchLabels:
        graft.dev/rules: "true"
