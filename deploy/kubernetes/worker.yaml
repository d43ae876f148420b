apiVersion: apps/v1
kind: Deployment
metadata:
  name: submax-worker
spec:
  # The autoscaler owns `replicas`.
  selector:
    matchLabels: { app: submax-worker }
  template:
    metadata:
      labels: { app: submax-worker }
    spec:
      terminationGracePeriodSeconds: 30
      shareProcessNamespace: true # So that submax is not process 1, which ignores SIGTERM while it starts.
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: { runAsNonRoot: true, seccompProfile: { type: RuntimeDefault } }
      containers:
        - name: worker
          image: submax
          args: [worker, --workers, "2"]
          envFrom: [{ secretRef: { name: submax } }]
          # It stops a rollout that has a wrong password. As a liveness probe it would kill jobs in every outage.
          readinessProbe:
            exec: { command: [python, -m, submax_worker.probe] }
            periodSeconds: 30
            timeoutSeconds: 20
          # The worker shares these limits out among its jobs.
          resources:
            requests: { cpu: "2", memory: 4Gi }
            limits: { cpu: "2", memory: 4Gi }
          securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
          volumeMounts: [{ name: tmp, mountPath: /tmp }]
      # On disk, not `medium: Memory`: arrays are mapped from here.
      volumes: [{ name: tmp, emptyDir: { sizeLimit: 8Gi } }]
