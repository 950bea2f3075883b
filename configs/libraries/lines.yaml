# The C side of a small circuit: a supply, a volume and a tank.
version: 1
step: 100us
parameters:
  pressure: {value: 100 bar, unit: Pa, doc: Of the supply}
components:
  supply: {type: hydraulic.Tank, set: {p: pressure}}
  volume: {type: hydraulic.Volume, set: {V: 2 l}}
  tank:   {type: hydraulic.Tank}
expose:
  ports: {supply: supply.P1, inlet: volume.P1, outlet: volume.P2, tank: tank.P1}
