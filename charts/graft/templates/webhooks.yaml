apiVersion: admissionregistration.k8s.io/v1
kind: MutatingWebhookConfiguration
metadata:
  name: {{ include "graft.name" . }}
  labels:
    {{- include "graft.labels" . | nindent 4 }}
  annotations:
    # Without this, AKS rewrites every namespaceSelector, and the next upgrade conflicts with it.
    admissions.enforcer/disabled: "true"
webhooks:
  - name: mutate.graft.dev
    reinvocationPolicy: IfNeeded
    {{- include "graft.webhook" (dict "root" . "path" "/mutate") | nindent 4 }}
    {{- include "graft.scope" . | nindent 4 }}
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata:
  name: {{ include "graft.name" . }}
  labels:
    {{- include "graft.labels" . | nindent 4 }}
  annotations:
    # Without this, AKS rewrites every namespaceSelector, and the next upgrade conflicts with it.
    admissions.enforcer/disabled: "true"
webhooks:
  # Checks `deny` steps against the final object.
  - name: deny.graft.dev
    {{- include "graft.webhook" (dict "root" . "path" "/validate") | nindent 4 }}
    {{- include "graft.scope" . | nindent 4 }}
  # Refuses a broken rules ConfigMap. It fails open, so that rules can be mended while graft is down.
  - name: rules.graft.dev
    {{- include "graft.webhook" (dict "root" . "path" "/validate") | nindent 4 }}
    failurePolicy: Ignore
    namespaceSelector:
      matchLabels:
        kubernetes.io/metadata.name: {{ .Release.Namespace | quote }}
    objectSelector:
      matchLabels:
        graft.dev/rules: "true"
  {{- if .Values.tenantKinds }}
  # The same for teams' rules.
  - name: team-rules.graft.dev
    {{- include "graft.webhook" (dict "root" . "path" "/validate") | nindent 4 }}
    failurePolicy: Ignore
    namespaceSelector:
      {{- with .Values.tenantSelector }}
      matchLabels:
        {{- toYaml . | nindent 8 }}
      {{- end }}
      matchExpressions:
        - key: kubernetes.io/metadata.name
          operator: NotIn
          values: [{{ .Release.Namespace | quote }}]
    objectSelector:
      matchLabels:
        graft.dev/rules: "true"
  {{- end }}
