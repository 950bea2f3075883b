version: 1
step: 10ms
stop: 2s
components:
  gain: {type: signal.Gain, set: {k: 2}}
io:
  modbus:
    - {serve: "127.0.0.1:15878", points: [{signal: gain.in, table: holding, address: 0, type: uint16, direction: in}]}
scenario:
  changes: {at: 1.5s, set: {gain.k: 3}}
  faults: {point: gain.in, at: 1.8s, offset: 0.5}
