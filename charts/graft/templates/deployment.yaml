{{- $name := include "graft.name" . -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "graft.labels" . | nindent 4 }}
spec:
  {{- if not .Values.autoscaling.enabled }}
  replicas: {{ .Values.replicas }}
  {{- end }}
  strategy:
    rollingUpdate:
      {{- /* On the host's network a new Pod may have no node to go to until an old one frees its ports. */}}
      maxSurge: {{ ternary 0 1 .Values.hostNetwork }}
      maxUnavailable: {{ ternary 1 0 .Values.hostNetwork }}
  selector:
    matchLabels:
      {{- include "graft.selectorLabels" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- merge (include "graft.labels" . | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
      {{- $annotations := deepCopy .Values.podAnnotations }}
      {{- with .Values.tls.clientCA }}
      {{- $_ := set $annotations "checksum/client-ca" (sha256sum .) }}
      {{- end }}
      {{- with $annotations }}
      annotations:
        {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      serviceAccountName: {{ $name }}
      {{- if .Values.hostNetwork }}
      hostNetwork: true
      {{- end }}
      {{- range $field := list "priorityClassName" "imagePullSecrets" "nodeSelector" "tolerations" "affinity" "topologySpreadConstraints" }}
      {{- with get $.Values $field }}
      {{- dict $field . | toYaml | nindent 6 }}
      {{- end }}
      {{- end }}
      {{- if not .Values.topologySpreadConstraints }}
      topologySpreadConstraints:
        {{- range list "kubernetes.io/hostname" "topology.kubernetes.io/zone" }}
        - topologyKey: {{ . }}
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          matchLabelKeys: [pod-template-hash]
          labelSelector:
            matchLabels:
              {{- include "graft.selectorLabels" $ | nindent 14 }}
        {{- end }}
      {{- end }}
      securityContext:
        {{- toYaml .Values.podSecurityContext | nindent 8 }}
      containers:
        - name: graft
          image: {{ include "graft.image" . | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args:
            - serve
            - --namespace={{ .Release.Namespace }}
            - --host=$(POD_IP)
            - --port={{ .Values.ports.webhook }}
            - --admin-port={{ .Values.ports.admin }}
            - --dry-run-port={{ .Values.ports.dryRun }}
            - --shutdown-delay=5s
            - --register={{ $name }}
            - --tls-secret={{ include "graft.tlsSecret" . }}
            {{- if include "graft.issuesCertificate" . }}
            - --tls-issue={{ include "graft.host" . }}
            - --tls-lifetime={{ .Values.tls.lifetime }}
            {{- end }}
            {{- if .Values.tls.clientCA }}
            - --client-ca=/etc/graft/client-ca/ca.crt
            {{- end }}
            {{- with .Values.cacheBudget }}
            - --cache-budget={{ kindIs "string" . | ternary . (int64 .) }}
            {{- end }}
            {{- with .Values.tenantKinds }}
            - {{ printf "--tenant-kinds=%s" (join "," .) | quote }}
            {{- with $.Values.tenantSelector }}
            {{- $labels := list }}
            {{- range $key, $value := . }}
            {{- $labels = append $labels (printf "%s=%s" $key $value) }}
            {{- end }}
            - {{ printf "--tenant-selector=%s" (join "," $labels) | quote }}
            {{- end }}
            {{- with $.Values.tenantLookups }}
            - {{ printf "--tenant-lookups=%s" (join "," .) | quote }}
            {{- end }}
            {{- end }}
            {{- if .Values.reconcile }}
            - --reconcile
            {{- end }}
            {{- if .Values.annotate }}
            - --annotate
            {{- end }}
            {{- if eq (toString .Values.serverChecks) "false" }}
            - --no-server-checks
            {{- end }}
          env:
            - name: POD_IP
              valueFrom:
                fieldRef:
                  apiVersion: v1
                  fieldPath: status.podIP
            - name: NODE_OPTIONS
              value: {{ include "graft.nodeOptions" . | quote }}
          ports:
            - name: webhook
              containerPort: {{ .Values.ports.webhook }}
            - name: admin
              containerPort: {{ .Values.ports.admin }}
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
            {{- toYaml .Values.resources | nindent 12 }}
          securityContext:
            {{- toYaml .Values.securityContext | nindent 12 }}
          {{- if .Values.tls.clientCA }}
          volumeMounts:
            - name: client-ca
              mountPath: /etc/graft/client-ca
              readOnly: true
      volumes:
        - name: client-ca
          configMap:
            name: {{ $name }}-client-ca
          {{- end }}
