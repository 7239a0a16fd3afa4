# Two stages with one deadline, which is the whole of the last one's. Both have a predicted finish at once.
apiVersion: batch/v1
kind: Job
metadata:
  name: extract
  annotations:
    gtba.io/duration: 1m
spec:
  completions: 6
  parallelism: 2
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: main
          image: busybox:stable
          command: [sleep, "50"]
          resources:
            requests: {cpu: 500m, memory: 64Mi}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: report
  annotations:
    gtba.io/duration: 2m
    gtba.io/after: extract
    gtba.io/deadline: 1h
spec:
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: main
          image: busybox:stable
          command: [sleep, "100"]
          resources:
            requests: {cpu: 500m, memory: 64Mi}
