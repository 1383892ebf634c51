{{ include "graft.grants" (dict "root" . "value" "reconcile" "verbs" (list "get" "list" "patch")) }}
