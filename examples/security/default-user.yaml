# Runs Pods as an unprivileged user and group, where they do not choose their own.
apiVersion: graft.dev/v1
kind: Rule
metadata:
  name: default-user
onError: deny # or a user could dodge the rule by making it fail
match:
  kinds: [$workloads]
pipeline:
  - default:
      $pod.spec.securityContext.runAsNonRoot: true
  - at: $pod.spec
    if: self.?os.?name.orValue('') != 'windows' # Windows has no numeric users
    default:
      securityContext.runAsUser: 1000
      securityContext.runAsGroup: 3000
      securityContext.fsGroup: 2000
tests:
  - name: keeps what the Pod chose
    object:
      apiVersion: v1
      kind: Pod
      metadata: {name: web}
      spec:
        securityContext: {runAsUser: 70}
        containers: [{name: app, image: shop/app:1.4}]
    expect:
      has:
        spec.securityContext: {runAsNonRoot: true, runAsUser: 70, runAsGroup: 3000, fsGroup: 2000}
  - name: gives a Windows Pod no Linux settings
    object:
      apiVersion: v1
      kind: Pod
      metadata: {name: web}
      spec:
        os: {name: windows}
        containers: [{name: app, image: shop/app:1.4}]
    expect:
      has:
        spec.securityContext.runAsNonRoot: true
      lacks: [spec.securityContext.runAsUser, $containers.securityContext]
