# The Q side of the circuit: one orifice fills the volume, and one drains it.
version: 1
step: 100us
components:
  fill:  {type: hydraulic.TurbulentOrifice, set: {A: 4 mm^2}}
  drain: {type: hydraulic.TurbulentOrifice, set: {A: 2 mm^2}}
expose:
  inputs: {opening: fill.A}
  ports:  {supply: fill.P1, inlet: fill.P2, outlet: drain.P1, tank: drain.P2}
