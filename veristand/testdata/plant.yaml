# What host.c expects: y = gain·u, late is u looked up and delayed, and x = ∫ y dt.
version: 1
step: 1ms
parameters:
  gain: 2
  period: 1
components:
  amplifier: {type: signal.Gain, set: {k: gain}}
  sum:       {type: signal.Integrator}
  curve:     {type: signal.Lookup1D, set: {file: curve.csv}}
  line:      {type: signal.Delay, set: {delay: 3ms}}
  hold:      {type: signal.SampleHold, set: {f_s: 1000/period}}
  ratio:     {type: signal.Divide, set: {in1: 1, in2: 1}}
connect:
  - [amplifier.out, sum.in, curve.in]
  - [curve.out, line.in]
expose:
  inputs:     {u: amplifier.in, divisor: ratio.in2}
  outputs:    {y: amplifier.out, x: sum.out, late: line.out}
  parameters: {numerator: ratio.in1}
