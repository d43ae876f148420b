# No cluster has run these manifests. docs/operations/deployment.md gives the order in which to apply them.
apiVersion: batch/v1
kind: Job
metadata:
  name: submax-migrate
spec:
  backoffLimit: 6
  ttlSecondsAfterFinished: 3600
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: { runAsNonRoot: true, seccompProfile: { type: RuntimeDefault } }
      containers:
        - name: migrate
          image: submax
          args: [migrate]
          envFrom: [{ secretRef: { name: submax } }]
          resources:
            requests: { cpu: 100m, memory: 256Mi }
            limits: { memory: 1Gi }
          securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
