# The paper's motivating example: three sensing tasks on one ECU, with costs of 2, 2 and 5 ms,
# periods of 10, 10 and 20 ms, and 2 ms more to sign.
#
# Signing every sample is a load of 1.15. The policies below bring it to 0.95, but if all their
# blocks start at 0, the first 20 ms hold 21 ms of work. Synthesis spreads the starts.
#
# The paper's tasks are due at the end of their periods. A loop also has a frame and a controller
# to fit in, so here the deadlines come a little earlier.
version: 1
name: motivation
duration: 400ms
bus: {bitrate: 1000000}
ecus:
  - name: sensing
  - name: control
loops:
  - name: t1
    period: 10ms
    auth: {every: 1, block: 1}
    sensors:
      - {name: sensor, ecu: sensing, task: {wcet: 2ms, auth_wcet: 4ms, offset: 0s}, frame: {length: 8}}
    controller: {ecu: control, task: {wcet: 5us}}
  - name: t2
    period: 10ms
    auth: {every: 4, block: 1}
    sensors:
      - {name: sensor, ecu: sensing, task: {wcet: 2ms, auth_wcet: 4ms, offset: 0s}, frame: {length: 8}}
    controller: {ecu: control, task: {wcet: 5us}}
  - name: t3
    period: 20ms
    auth: {every: 2, block: 1}
    sensors:
      - {name: sensor, ecu: sensing, task: {wcet: 5ms, auth_wcet: 7ms, offset: 0s}, frame: {length: 8}}
    controller: {ecu: control, task: {wcet: 5us}}
