# Gives main containers a CPU and a memory request where they have none.
apiVersion: graft.dev/v1
kind: Rule
metadata:
  name: default-requests
match:
  kinds: [$workloads]
pipeline:
  - at: $pod.spec
    if: '!has(self.resources)' # a Pod with resources of its own shares them among its containers
    pipeline:
      # A request may not pass its limit. Left out, it becomes the limit in each Pod.
      - at: containers[*]
        if: "!quantity(self.?resources.?limits.?cpu.orValue('100m')).isLessThan(quantity('100m'))"
        default: {resources.requests.cpu: 100m}
      - at: containers[*]
        if: "!quantity(self.?resources.?limits.?memory.orValue('100Mi')).isLessThan(quantity('100Mi'))"
        default: {resources.requests.memory: 100Mi}
tests:
  - name: fills in what is missing
    object:
      apiVersion: apps/v1
      kind: Deployment
      metadata: {name: web}
      spec:
        selector: {matchLabels: {app: web}}
        template:
          metadata: {labels: {app: web}}
          spec:
            containers:
              - name: app
                image: shop/app:1.4
                resources: {requests: {memory: 1Gi}}
    expect:
      has:
        $containers.resources.requests: {cpu: 100m, memory: 1Gi}
  - name: puts no request above a limit
    object:
      apiVersion: v1
      kind: PodTemplate
      metadata: {name: web}
      template:
        spec:
          containers: [{name: app, image: shop/app:1.4, resources: {limits: {cpu: 50m}}}]
    expect:
      has:
        $containers.resources.requests.memory: 100Mi
      lacks: [$containers.resources.requests.cpu]
  - name: leaves a Pod with resources of its own
    object:
      apiVersion: v1
      kind: Pod
      metadata: {name: web}
      spec:
        resources: {requests: {cpu: 50m}}
        containers: [{name: app, image: shop/app:1.4}]
    expect: {unchanged: true}
