# Submitted each weekday evening, and run at some time that night when there is room.
# It gives no duration, so gtba learns one from earlier runs.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: nightly-report
  annotations:
    gtba.io/recurring-window: Mon-Fri 22:00-06:00 Europe/Berlin
spec:
  schedule: "0 18 * * 1-5"
  timeZone: Europe/Berlin
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      template:
        spec:
          restartPolicy: Never
          containers:
            - name: main
              image: busybox
              command: [sleep, "300"]
              resources:
                requests: {cpu: "1", memory: 128Mi}
