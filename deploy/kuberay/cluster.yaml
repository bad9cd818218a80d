# An autoscaling Ray cluster for KubeRay 1.7. Replace both `image` lines with your own build.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: d2d-results
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 50Gi
---
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: d2d
spec:
  rayVersion: 2.61.0
  authOptions:
    mode: token
  enableInTreeAutoscaling: true
  autoscalerOptions:
    idleTimeoutSeconds: 120
  headGroupSpec:
    rayStartParams:
      num-cpus: "0" # the head's cores are for the driver
    template:
      spec:
        securityContext: &not-root
          runAsNonRoot: true
          runAsUser: 1000
          fsGroup: 1000
        containers:
          - name: ray-head
            image: d2d:0.1.0
            securityContext: &no-privileges
              allowPrivilegeEscalation: false
              capabilities:
                drop: [ALL]
            resources:
              requests: &head-size {cpu: "2", memory: 8Gi}
              limits: *head-size
            volumeMounts:
              - name: results
                mountPath: /data
        volumes:
          - name: results
            persistentVolumeClaim:
              claimName: d2d-results
  workerGroupSpecs:
    - groupName: solvers
      replicas: 0
      minReplicas: 0
      maxReplicas: 16
      rayStartParams: {}
      template:
        spec:
          securityContext: *not-root
          containers:
            - name: ray-worker
              image: d2d:0.1.0
              securityContext: *no-privileges
              resources:
                requests: &worker-size {cpu: "4", memory: 8Gi}
                limits: *worker-size
