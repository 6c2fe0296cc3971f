# Names that must stay text, a bias attack that is caught, and bus errors.
version: 1
name: "</script><script>window.hacked=1</script>"
duration: 4s
bus:
  bitrate: 500000
  errors: {bursts: [{start: 3s, duration: 50ms}]}
ecus:
  - name: "<img src=x onerror=hacked=1>"
    tasks:
      - {name: fast, period: 5ms, wcet: 1ms}
      - {name: slow, period: 100ms, wcet: 9ms}
  - name: "=1+1"
    tasks: [{name: "{{.}}", period: 10ms, wcet: 2ms}]
messages:
  - {name: "<!--", period: 10ms, length: 2, data: "BEEF"}
  - {name: door, min_gap: 20ms, length: 1}
  - {name: unused, length: 8}
loops:
  - name: "../<script>"
    period: 20ms
    auth: {every: 5, block: 2, start: 0}
    sensors:
      - name: gap
        ecu: "=1+1"
        task: {wcet: 50us, auth_wcet: 150us, offset: 0s, deadline: 5ms}
        frame: {length: 8, offset: 5ms, deadline: 10ms}
    controller:
      ecu: "=1+1"
      task: {wcet: 100us, auth_wcet: 200us, offset: 15ms, deadline: 5ms}
    plant:
      time: continuous
      states: ["<b>gap", "@speed"]
      units: ["&m", m/s²]
      a: [[0, -1], [0, 0]]
      b: [[0], [1]]
      c: [[1, 0]]
      process_std: [0.1, 0.02]
      sensor_std: [0.3]
    limits: {"<b>gap": 0.5}
    attack: {kind: bias, start: 2050ms, stop: 2500ms, size: 3}
