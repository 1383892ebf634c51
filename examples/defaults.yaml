apiVersion: graft.dev/v1
kind: Rule
metadata:
  name: defaults
match:
  kinds: [Deployment]
pipeline:
  - default:
      metadata.labels.team: unassigned
      $containers.resources.requests.memory: 128Mi
