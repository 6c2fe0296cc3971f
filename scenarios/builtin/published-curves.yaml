# The three plants with the noise and budgets behind the paper's QoC curves.
version: 1
name: published-curves
duration: 40s
seed: 1
bus: {bitrate: 1000000, arbitration: edf}
ecus:
  - name: cruise
  - name: steering
  - name: driveline
  - name: radar
  - name: camera
  - name: imu
  - name: wheels
  - name: engine
loops:
  - name: acc
    period: 20ms
    auth: {every: 5, block: 3}
    sensors:
      - {name: gap, ecu: radar, task: {wcet: 50us, auth_wcet: 150us}, frame: {length: 8}}
      - {name: speed, ecu: wheels, task: {wcet: 50us, auth_wcet: 150us}, frame: {length: 8}}
    controller: {ecu: cruise, task: {wcet: 5us, auth_wcet: 205us}}
    plant:
      time: continuous
      states: [gap, speed, accel]
      units: [m, m/s, m/s²]
      a:
        - [0, -1, 0]
        - [0, 0, 1]
        - [0, 0, -1.25]
      b: [[0], [0], [1]]
      c: [[1, 0, 0], [0, 1, 0]]
      process_cov: [[0.001, 0, 0], [0, 0.001, 0], [0, 0, 0.001]]
      sensor_cov: [[0.001, 0], [0, 0.001]]
    control: {state_cost: [1, 1, 0.1], input_cost: [1]}
    detector: {kind: chi2, false_alarm: 1.0e-6, margin: 1.0e-5}
    published: {budget: 0.366215, gamma: 1.0e-6, horizon: 60}
  - name: lk
    period: 20ms
    auth: {every: 10, block: 2}
    sensors:
      - {name: offset, ecu: camera, task: {wcet: 50us, auth_wcet: 150us}, frame: {length: 8}}
      - {name: offset_rate, ecu: camera, task: {wcet: 50us, auth_wcet: 150us}, frame: {length: 8}}
      - {name: yaw, ecu: imu, task: {wcet: 50us, auth_wcet: 150us}, frame: {length: 8}}
      - {name: yaw_rate, ecu: imu, task: {wcet: 50us, auth_wcet: 150us}, frame: {length: 8}}
    controller: {ecu: steering, task: {wcet: 5us, auth_wcet: 405us}}
    plant:
      time: continuous
      states: [offset, offset_rate, yaw, yaw_rate]
      units: [m, m/s, rad, rad/s]
      a:
        - [0, 1, 0, 0]
        - [0, -5.812369449, 203.4329307, 1.394968668]
        - [0, 0, 0, 1]
        - [0, 0.7637611258, -26.7316394, -5.897508826]
      b: [[0], [101.7164654], [0], [61.26000696]]
      c: [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
      process_cov: [[0.001, 0, 0, 0], [0, 0.001, 0, 0], [0, 0, 0.001, 0], [0, 0, 0, 0.001]]
      sensor_cov: [[0.001, 0, 0, 0], [0, 0.001, 0, 0], [0, 0, 0.001, 0], [0, 0, 0, 0.001]]
    control: {state_cost: [1, 0.1, 10, 0.1], input_cost: [100]}
    detector: {kind: chi2, false_alarm: 1.0e-6, margin: 1.0e-5}
    published: {budget: 0.011448, gamma: 1.0e-4, horizon: 60}
  - name: dm
    period: 20ms
    auth: {every: 10, block: 1}
    sensors:
      - {name: engine_speed, ecu: engine, task: {wcet: 50us, auth_wcet: 150us}, frame: {length: 8}}
      - {name: wheel_speed, ecu: wheels, task: {wcet: 50us, auth_wcet: 150us}, frame: {length: 8}}
    controller: {ecu: driveline, task: {wcet: 5us, auth_wcet: 205us}}
    plant:
      time: continuous
      states: [torsion, engine_speed, wheel_speed]
      units: [rad, rad/s, rad/s]
      a:
        - [0, 1, -1]
        - [-56.46817248, -17.45379877, 0]
        - [250, 0, -30]
      b: [[0], [10.26694045], [0]]
      c: [[0, 1, 0], [0, 0, 1]]
      process_cov: [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
      sensor_cov: [[1, 0], [0, 1]]
    control: {state_cost: [100, 1, 1], input_cost: [1]}
    detector: {kind: chi2, false_alarm: 1.0e-6, margin: 1.0e-5}
    published: {budget: 0.091556, gamma: 1.0e-4, horizon: 60}
