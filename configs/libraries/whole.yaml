# The circuit of rig.yaml without libraries.
version: 1
step: 100us
stop: 500ms
components:
  c:    {file: lines.yaml}
  q:    {file: orifices.yaml}
  open: {type: signal.Step, set: {y_0: 0, y_A: 4e-6, t_step: 50ms}}
connect:
  - [c.supply, q.supply]
  - [c.inlet, q.inlet]
  - [c.outlet, q.outlet]
  - [c.tank, q.tank]
  - [open.out, q.opening]
expose:
  outputs: {pressure: c.inlet.Pressure, flow: q.tank.Flow}
