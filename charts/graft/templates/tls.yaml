{{- if include "graft.issuesCertificate" . }}
---
# graft fills this in, so no key is ever rendered.
apiVersion: v1
kind: Secret
metadata:
  name: {{ include "graft.name" . }}-tls
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "graft.labels" . | nindent 4 }}
type: Opaque
{{- end }}
{{- if .Values.tls.certManager.enabled }}
{{- $lifetime := .Values.tls.lifetime }}
{{- $unit := get (dict "s" 1 "m" 60 "h" 3600) (regexFind "[smh]$" $lifetime) }}
{{- if lt (mul (regexFind "^[0-9]+" $lifetime | atoi) $unit) 3600 }}
{{- fail (printf "tls.lifetime is %s, but cert-manager takes no lifetime under 1h" $lifetime) }}
{{- end }}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  name: {{ include "graft.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "graft.labels" . | nindent 4 }}
spec:
  secretName: {{ include "graft.tlsSecret" . }}
  commonName: graft
  dnsNames:
    - {{ include "graft.host" . }}
  duration: {{ .Values.tls.lifetime }}
  privateKey:
    algorithm: ECDSA
    rotationPolicy: Always
  usages: [digital signature, server auth]
  issuerRef:
    {{- .Values.tls.certManager.issuerRef | default (dict "kind" "Issuer" "name" (include "graft.name" .)) | toYaml | nindent 4 }}
{{- if not .Values.tls.certManager.issuerRef }}
---
apiVersion: cert-manager.io/v1
kind: Issuer
metadata:
  name: {{ include "graft.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "graft.labels" . | nindent 4 }}
spec:
  selfSigned: {}
{{- end }}
{{- end }}
{{- if .Values.tls.clientCA }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "graft.name" . }}-client-ca
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "graft.labels" . | nindent 4 }}
data:
  ca.crt: {{ .Values.tls.clientCA | quote }}
{{- end }}
