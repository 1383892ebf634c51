{{ include "graft.grants" (dict "root" . "value" "lookups" "verbs" (list "get" "list" "watch")) }}
