apiVersion: apps/v1
kind: Deployment
metadata:
  name: submax-api
spec:
  replicas: 2
  selector:
    matchLabels: { app: submax-api }
  template:
    metadata:
      labels: { app: submax-api }
      annotations: { prometheus.io/scrape: "true", prometheus.io/port: "8000" }
    spec:
      terminationGracePeriodSeconds: 30
      shareProcessNamespace: true # So that submax is not process 1, which ignores SIGTERM while it starts.
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: { runAsNonRoot: true, seccompProfile: { type: RuntimeDefault } }
      containers:
        - name: api
          image: submax
          args: [api, --host, 0.0.0.0, --port, "8000"]
          envFrom: [{ secretRef: { name: submax } }]
          ports: [{ name: http, containerPort: 8000 }]
          startupProbe: { httpGet: { path: /healthz, port: http }, periodSeconds: 2, failureThreshold: 60 }
          livenessProbe: { httpGet: { path: /healthz, port: http }, periodSeconds: 20, timeoutSeconds: 10 }
          readinessProbe: { httpGet: { path: /readyz, port: http }, periodSeconds: 10, timeoutSeconds: 5 }
          lifecycle:
            preStop: { exec: { command: [sleep, "5"] } } # Requests still arrive until the Service drops the pod.
          resources:
            requests: { cpu: 500m, memory: 1Gi }
            limits: { cpu: "2", memory: 3Gi }
          securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: [ALL] } }
          volumeMounts: [{ name: tmp, mountPath: /tmp }]
      volumes: [{ name: tmp, emptyDir: { sizeLimit: 8Gi } }]
---
apiVersion: v1
kind: Service
metadata:
  name: submax
spec:
  selector: { app: submax-api }
  ports: [{ name: http, port: 80, targetPort: http }]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: submax-api
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app: submax-api }
