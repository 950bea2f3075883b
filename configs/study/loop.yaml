# A position servo under PI control, which is asked to move 20 mm.
#
#   rtrun tune loop.yaml --vary pid.Kp=5:500:log --vary pid.KI=0:2000 \
#     --minimise 'error(x, to=ref.out)' --minimise '2*overshoot(x, to=ref.out)'
version: 1
step: 1ms
stop: 0.5s
components:
  ref:      {type: signal.Step, set: {y_A: 20 mm, t_step: 20ms}}
  pid:      {type: signal.PID, set: {Kp: 20, KI: 0, Kd: 0}}
  command:  {type: signal.Gain, set: {k: 1 mm}}
  supply:   {type: hydraulic.PressureSource, set: {p: 210 bar}}
  tank:     {type: hydraulic.Tank, set: {p: 1 bar}}
  valve:    {type: hydraulic.Valve43, set: {d: 4 mm, x_vmax: 1 mm, omega_h: 400, delta_h: 0.8}}
  cylinder:
    type: hydraulic.Cylinder
    set: {A_1: 10 cm^2, A_2: 10 cm^2, s_l: 400 mm, B_p: 3 kN s/m, c_leak: 1e-11, P1.Pressure: 115 bar, P2.Pressure: 95 bar}
  mass:     {type: mechanic.Mass, set: {m: 50 kg, x_min: -200 mm, x_max: 400 mm}}
  load:     {type: mechanic.Force, set: {F: 2 kN}}
connect:
  - [ref.out, pid.yref]
  - [mass.P2.Position, pid.y]
  - [pid.u, command.in]
  - [command.out, valve.in]
  - [supply.P1, valve.PP]
  - [tank.P1, valve.PT]
  - [valve.PA, cylinder.P1]
  - [valve.PB, cylinder.P2]
  - [cylinder.P3, mass.P1]
  - [mass.P2, load.P1]
expose:
  outputs: {x: mass.P2.Position, pA: valve.PA.Pressure}
