# All is well for two minutes. Then a job is starved for good, so that the run
# reports its miss only at the very end.
version: 1
name: starved
duration: 160s
bus: {bitrate: 500000}
ecus:
  - name: body
    scheduler: fixed-priority
    tasks:
      - {name: hog, period: 1ms, wcet: 1ms, offset: 120s, priority: 0}
      - {name: victim, period: 10ms, wcet: 2ms, priority: 1}
messages:
  - {name: status, period: 1ms, length: 2, data: "BEEF"}
