# It needs the two metrics in the external metrics API. Every API pod reports the whole deployment, so the adapter
# must take the `max` over pods. For prometheus-adapter:
#
#   externalRules:
#     - seriesQuery: '{__name__=~"submax_queue_depth|submax_jobs_running"}'
#       resources: { overrides: { namespace: { resource: namespace } } }
#       metricsQuery: sum(max by (priority) (<<.Series>>{<<.LabelMatchers>>}))
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: submax-worker
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: submax-worker }
  minReplicas: 1 # Workers also recover lost jobs and deliver callbacks.
  maxReplicas: 10
  metrics:
    - type: External
      external:
        metric: { name: submax_queue_depth }
        target: { type: AverageValue, averageValue: "4" }
    # Keeps enough workers for the running jobs once the queue is empty. It matches --workers.
    - type: External
      external:
        metric: { name: submax_jobs_running }
        target: { type: AverageValue, averageValue: "2" }
  behavior:
    # The jobs of a worker that is removed lose some work as they move to another.
    scaleDown:
      stabilizationWindowSeconds: 600
      policies: [{ type: Pods, value: 1, periodSeconds: 120 }]
