# The replicas fill this in, with each rule's state and last good version.
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "graft.name" . }}-status
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "graft.labels" . | nindent 4 }}
    graft.dev/status: "true"
