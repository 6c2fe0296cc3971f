version: 1
name: starter
duration: 1s
seed: 1
bus:
  bitrate: 500000
ecus:
  - name: radar
  - name: cruise
    tasks:
      - {name: diagnostics, period: 10ms, wcet: 2ms}
messages:
  - {name: status, sender: cruise, period: 10ms, length: 8}
loops:
  - name: acc
    period: 20ms
    auth: {every: 5, block: 2}
    sensors:
      - name: gap
        ecu: radar
        task: {wcet: 50us, auth_wcet: 150us}
        frame: {length: 8}
    controller:
      ecu: cruise
      task: {wcet: 100us, auth_wcet: 200us}
    plant:
      time: continuous
      states: [gap, speed]
      units: [m, m/s]
      a: [[0, -1], [0, 0]]
      b: [[0], [1]]
      c: [[1, 0]]
      process_std: [0.1, 0.02]
      sensor_std: [0.3]
    control: {state_cost: [1, 1], input_cost: [1]}
    detector: {kind: chi2, false_alarm: 1.0e-6, margin: 1.0e-5}
    limits: {gap: 0.5}
    attack: {kind: stealthy, start: 100ms, target: gap}
