# Rules by name. Each is a rule's fields, or the text of a rules file. Nothing in them is templated.
#   rules:
#     team-label:
#       match: {kinds: [Deployment]}
#       pipeline:
#         - default: {metadata.labels.team: unknown}
# From a file: --set-file rules.defaults=examples/defaults.yaml
rules: {}

# What the rules' look-ups may read. Without `namespaces`, the whole cluster.
#   lookups:
#     - {apiGroups: [""], resources: [configmaps], namespaces: [platform]}
lookups: []
# The memory that look-ups and Namespaces may take, such as 64Mi. By default a third of Node's heap,
# which follows resources.limits.memory. Past it, a look-up fails and the other rules serve on.
cacheBudget: ""

# The resources whose stored objects graft brings into line with the rules that say `existing`. It
# may then read and patch them. Without `namespaces`, in the whole cluster.
#   reconcile:
#     - {apiGroups: [example.com], resources: [collectors]}
reconcile: []

# Lets teams keep rules for these kinds in their own namespaces, such as [Pod, Collector]. Whoever
# can write a ConfigMap in a namespace can then change those kinds there.
tenantKinds: []
# Only in the namespaces that have these labels.
tenantSelector: {}
# The kinds that teams may look up, beside ConfigMaps. Grant the access under `lookups`.
tenantLookups: []

# Writes the names of the rules that changed an object into an annotation on it.
annotate: false

# Fails a rule whose result the API server would refuse, so that the request still goes through.
serverChecks: true

# What the API server does when graft does not answer in time: Fail refuses the request, Ignore admits it unchanged.
failurePolicy: Fail
timeoutSeconds: 10
# The release's namespace and kube-system are left out whatever these say.
excludeNamespaces: []
namespaceSelector: {}
objectSelector: {}

tls:
  # How long each certificate lasts, whether graft or cert-manager issues it. cert-manager needs 1h or more.
  lifetime: 8760h
  # A Secret of your own, with tls.crt, tls.key and ca.crt. graft only reads it.
  existingSecret: ""
  certManager:
    enabled: false
    # An issuer of your own, such as {kind: ClusterIssuer, name: internal}. By default, a self-signed one.
    issuerRef: {}
  # A CA as PEM. With it, graft answers admission requests only from clients with a certificate that it signed.
  clientCA: ""

image:
  registry: ""
  repository: graft
  # By default, the chart's appVersion. A digest wins over the tag.
  tag: ""
  digest: ""
  pullPolicy: IfNotPresent
# Such as [{name: registry-login}].
imagePullSecrets: []

replicas: 2
autoscaling:
  enabled: false
  minReplicas: 2
  maxReplicas: 6
  targetCPUUtilizationPercentage: 80
podDisruptionBudget:
  enabled: true
  maxUnavailable: 1

# Node's heap is capped at half of the memory limit.
resources:
  requests:
    cpu: 100m
    memory: 160Mi
  limits:
    memory: 512Mi

priorityClassName: ""
nodeSelector:
  kubernetes.io/os: linux
tolerations: []
affinity: {}
# By default, replicas spread over nodes and zones where they can.
topologySpreadConstraints: []
podLabels: {}
podAnnotations: {}
podSecurityContext:
  runAsNonRoot: true
  seccompProfile:
    type: RuntimeDefault
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities:
    drop: [ALL]

# For clusters whose API server cannot reach Pod addresses. The ports must then be free on the nodes.
hostNetwork: false
ports:
  webhook: 8443
  admin: 8081
  dryRun: 8088

networkPolicy:
  enabled: false
  # Who may reach each port, as NetworkPolicy peers; empty is anyone. The API server must be among `webhookFrom`.
  webhookFrom: []
  adminFrom: []
  # Egress rules. graft connects to the API server alone.
  egress: [{}]

# These two need the Prometheus Operator; `labels` are those that your Prometheus selects by.
serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}
alerts:
  enabled: false
  labels: {}
# A ConfigMap for Grafana's dashboard sidecar.
dashboard:
  enabled: false
  labels:
    grafana_dashboard: "1"
