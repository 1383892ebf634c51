{{/* Grants `verbs` on what the value of this name lists: a Role for each namespace that it names, and a ClusterRole for the rest. */}}
{{- define "graft.grants" -}}
{{- $grants := dict -}}
{{- range get .root.Values .value | default list -}}
{{- $rule := dict "apiGroups" .apiGroups "resources" .resources "verbs" $.verbs -}}
{{- range .namespaces | default (list "") -}}
{{- $_ := set $grants . (append (get $grants . | default list) $rule) -}}
{{- end -}}
{{- end -}}
{{- $name := printf "%s-%s" (include "graft.name" .root) .value -}}
{{- range $namespace, $rules := $grants }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ ternary "ClusterRole" "Role" (empty $namespace) }}
metadata:
  name: {{ $name }}
  {{- with $namespace }}
  namespace: {{ quote . }}
  {{- end }}
  labels:
    {{- include "graft.labels" $.root | nindent 4 }}
rules:
  {{- toYaml $rules | nindent 2 }}
{{ include "graft.binding" (dict "root" $.root "name" $name "namespace" $namespace) }}
{{- end }}
{{- end -}}
