{{- define "graft.image" -}}
{{- $image := .Values.image -}}
{{- list $image.registry $image.repository | compact | join "/" -}}
{{- if $image.digest }}@{{ $image.digest }}{{ else }}:{{ $image.tag | default .Chart.AppVersion }}{{ end -}}
{{- end -}}

{{/*
A larger young generation only takes memory, and a smaller one is collected too often.
The heap gets half of the limit; buffers and dry runs need the rest.
*/}}
{{- define "graft.nodeOptions" -}}
--max-semi-space-size=8
{{- with dig "limits" "memory" "" .Values.resources -}}
{{- $bytes := dict "Mi" 1048576 "Gi" 1073741824 "M" 1000000 "G" 1000000000 -}}
{{- $limit := mulf (regexFind "^[0-9.]+" .) (get $bytes (regexFind "[A-Za-z]+$" .)) }} --max-old-space-size={{ divf $limit 2097152 | int }}
{{- end -}}
{{- end -}}
