# An unstable plant whose controller never gets the processor.
version: 1
name: diverging
duration: 60s
bus: {bitrate: 500000}
ecus:
  - name: sensor
  - name: control
    scheduler: fixed-priority
    tasks: [{name: hog, period: 10ms, wcet: 10ms, offset: 1s, priority: 0}]
loops:
  - name: pendulum
    period: 20ms
    sensors:
      - name: angle
        ecu: sensor
        task: {wcet: 50us, offset: 0s, deadline: 5ms}
        frame: {length: 8, offset: 5ms, deadline: 10ms}
    controller: {ecu: control, task: {wcet: 100us, offset: 15ms, deadline: 5ms}}
    plant:
      time: continuous
      states: [angle, rate]
      units: [rad, rad/s]
      a: [[0, 1], [100, 0]]
      b: [[0], [1]]
      c: [[1, 0]]
      process_std: [0.001, 0.01]
      sensor_std: [0.01]
    limits: {angle: 0.1}
