# Four pods, all due within an hour of the Job's creation. Admission adds the scheduler's name and the gate.
apiVersion: batch/v1
kind: Job
metadata:
  name: resize-images
  annotations:
    gtba.io/duration: 2m
    gtba.io/deadline: 1h
spec:
  completions: 4
  parallelism: 4
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: main
          image: busybox:stable
          command: [sleep, "100"]
          resources:
            requests: {cpu: 500m, memory: 64Mi}
