{{- $name := include "graft.name" . -}}
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "graft.labels" . | nindent 4 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "graft.labels" . | nindent 4 }}
rules:
  - apiGroups: [""]
    resources: [configmaps]
    verbs: [get, list, watch]
  - apiGroups: [""]
    resources: [configmaps]
    resourceNames: [{{ $name }}-status]
    verbs: [create, patch]
  - apiGroups: [""]
    resources: [events]
    verbs: [create]
  {{- if .Values.reconcile }}
  # To elect the replica that writes stored objects.
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [{{ $name }}]
    verbs: [get, create, patch]
  {{- end }}
  - apiGroups: [""]
    resources: [secrets]
    resourceNames: [{{ include "graft.tlsSecret" . | quote }}]
    verbs: [get, list, watch{{ if include "graft.issuesCertificate" . }}, create, patch{{ end }}]
{{ include "graft.binding" (dict "root" . "name" $name "namespace" .Release.Namespace) }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}
  labels:
    {{- include "graft.labels" . | nindent 4 }}
rules:
  - apiGroups: [""]
    resources: [namespaces]
    verbs: [get, list, watch]
  - apiGroups: [apiextensions.k8s.io]
    resources: [customresourcedefinitions]
    verbs: [get, list, watch]
  {{- if ne (toString .Values.serverChecks) "false" }}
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
  {{- end }}
  # To see that a label which a rule adds does not take a Pod out of its owner's selector.
  - apiGroups: [apps]
    resources: [replicasets, daemonsets, statefulsets]
    verbs: [get]
  - apiGroups: [batch]
    resources: [jobs]
    verbs: [get]
  {{- if .Values.tenantKinds }}
  # To read teams' rules and look-ups, and to tell each team what became of its rules.
  - apiGroups: [""]
    resources: [configmaps]
    verbs: [get, list, watch]
  - apiGroups: [""]
    resources: [configmaps]
    resourceNames: [{{ $name }}-status]
    verbs: [create, patch, delete]
  - apiGroups: [""]
    resources: [events]
    verbs: [create]
  {{- end }}
  - nonResourceURLs: [/api, /api/*, /apis, /apis/*, /openapi/v3, /openapi/v3/*, /version]
    verbs: [get]
  # Without `create`, so that deleting them switches graft off.
  - apiGroups: [admissionregistration.k8s.io]
    resources: [mutatingwebhookconfigurations, validatingwebhookconfigurations]
    resourceNames: [{{ $name }}]
    verbs: [get, list, watch, patch]
  # To ask who sent a dry run, and whether they may. Reviews store nothing.
  - apiGroups: [authentication.k8s.io]
    resources: [tokenreviews]
    verbs: [create]
  - apiGroups: [authorization.k8s.io]
    resources: [subjectaccessreviews]
    verbs: [create]
{{ include "graft.binding" (dict "root" . "name" $name) }}
---
# Bound to no one: bind it to those who may ask for dry runs.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}-dry-run
  labels:
    {{- include "graft.labels" . | nindent 4 }}
rules:
  - nonResourceURLs: [/dry-run, /rules/validate]
    verbs: [post]
  - nonResourceURLs: [/rules, /openapi.json]
    verbs: [get]
  # Its caBundle is what a client trusts graft by.
  - apiGroups: [admissionregistration.k8s.io]
    resources: [mutatingwebhookconfigurations]
    resourceNames: [{{ $name }}]
    verbs: [get]
