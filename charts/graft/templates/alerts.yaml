{{- if .Values.alerts.enabled -}}
{{- $ours := printf "namespace=%q, job=%q" .Release.Namespace (include "graft.name" .) -}}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ include "graft.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- merge (include "graft.labels" . | fromYaml) .Values.alerts.labels | toYaml | nindent 4 }}
spec:
  groups:
    - name: graft
      rules:
        - alert: GraftDown
          expr: absent(up{ {{- $ours -}} } == 1)
          for: 2m
          labels: {severity: critical}
          annotations:
            summary: No replica of graft is up, so requests that its rules match are {{ ternary "refused" "admitted unchanged" (eq .Values.failurePolicy "Fail") }}.
        - alert: GraftRulesRejected
          expr: max by (namespace) (graft_rules_rejected{ {{- $ours -}} }) > 0
          for: 1m
          labels: {severity: warning}
          annotations:
            summary: A rule did not load. Its last good version serves, if it had one.
            description: graft status -n {{ .Release.Namespace }}
        - alert: GraftLookupFailed
          expr: max by (namespace, reason) (graft_lookups_failing{ {{- $ours -}} }) > 0
          for: 5m
          labels: {severity: warning}
          annotations:
            summary: A rule's look-up fails ({{ "{{ $labels.reason }}" }}).
            description: graft status -n {{ .Release.Namespace }}
        - alert: GraftRuleFailing
          expr: sum by (namespace, rule) (rate(graft_rule_results_total{ {{- $ours }}, result="failed"}[10m])) > 0
          for: 5m
          labels: {severity: warning}
          annotations:
            summary: The rule {{ "{{ $labels.rule }}" }} fails on some objects.
        - alert: GraftRuleLooping
          expr: max by (namespace, rule) (graft_rule_looping{ {{- $ours -}} }) > 0
          labels: {severity: warning}
          annotations:
            summary: The rule {{ "{{ $labels.rule }}" }} keeps changing one object, or one owner's children.
            description: kubectl get events -n {{ .Release.Namespace }} --field-selector reason=RuleLooping
        {{- if .Values.reconcile }}
        - alert: GraftExistingFailing
          expr: max by (namespace, rule) (graft_existing_failures{ {{- $ours -}} }) > 0
          for: 15m
          labels: {severity: warning}
          annotations:
            summary: The rule {{ "{{ $labels.rule }}" }} cannot list or write some stored objects.
            description: graft status -n {{ .Release.Namespace }}
        - alert: GraftRolloutPaused
          expr: max by (namespace, rule) (graft_existing_rollout_paused{ {{- $ours -}} }) > 0
          labels: {severity: warning}
          annotations:
            summary: A workload that the rule {{ "{{ $labels.rule }}" }} changed did not become available.
            description: graft status -n {{ .Release.Namespace }}
        - alert: GraftNoLeader
          expr: max by (namespace) (graft_existing_leader{ {{- $ours -}} }) == 0
          for: 5m
          labels: {severity: warning}
          annotations:
            summary: No replica holds the Lease, so stored objects are not brought into line.
        {{- end }}
        - alert: GraftNotRegistered
          expr: max by (namespace, webhook) (graft_webhook_registered{ {{- $ours -}} }) == 0
          for: 5m
          labels: {severity: warning}
          annotations:
            summary: The webhook {{ "{{ $labels.webhook }}" }} has been deleted, or graft cannot update it.
        - alert: GraftCacheStale
          expr: max by (namespace, watch) (graft_watch_age_seconds{ {{- $ours -}} }) > 120
          for: 5m
          labels: {severity: warning}
          annotations:
            summary: graft cannot watch {{ "{{ $labels.watch }}" }}, and serves what it last saw.
        - alert: GraftCertificateExpiring
          {{- /* Renewal is due with a third of the lifetime left. */}}
          {{- $unit := get (dict "s" 1 "m" 60 "h" 3600) (trunc -1 .Values.tls.lifetime) }}
          {{- $margin := min 1209600 (div (mul (regexFind "^[0-9]+" .Values.tls.lifetime) $unit) 6) }}
          expr: min by (namespace) (graft_certificate_expiry_timestamp_seconds{ {{- $ours -}} } > 0) - time() < {{ $margin }}
          for: 5m
          labels: {severity: critical}
          annotations:
            summary: graft's certificate has not been renewed, and will soon expire.
{{- end }}
