# Forces the settings of the "restricted" Pod Security Standard on Pods and their main containers.
apiVersion: graft.dev/v1
kind: Rule
metadata:
  name: restricted-profile
onError: deny # or a user could dodge the rule by making it fail
match:
  kinds: [$workloads]
pipeline:
  - set:
      $pod.spec.securityContext.runAsNonRoot: true
  # A container that needs its privileges, as one with a Bidirectional mount does, is denied.
  - at: $pod.spec
    if: self.?os.?name.orValue('') != 'windows' # the rest is for Linux alone
    pipeline:
      - set:
          securityContext.seccompProfile: {type: RuntimeDefault}
      - merge:
          securityContext: {runAsUser: 1000, runAsGroup: 3000, fsGroup: 2000}
          containers[*].securityContext:
            privileged: false
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
tests:
  - name: takes privileges away
    object:
      apiVersion: v1
      kind: Pod
      metadata: {name: web}
      spec:
        containers:
          - name: app
            image: shop/app:1.4
            securityContext: {privileged: true, capabilities: {drop: [NET_RAW]}}
    expect:
      has:
        spec.securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
        $containers.securityContext: {privileged: false, capabilities: {drop: [ALL]}}
  - name: replaces a seccomp profile whole
    object:
      apiVersion: v1
      kind: Pod
      metadata: {name: web}
      spec:
        securityContext: {seccompProfile: {type: Localhost, localhostProfile: app.json}}
        containers: [{name: app, image: shop/app:1.4}]
    expect:
      lacks: [spec.securityContext.seccompProfile.localhostProfile]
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
