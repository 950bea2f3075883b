# The controller must bring the mass to 200 mm, and hold it when the load doubles.
version: 1
stop: 3s
changes:
  - {at: 1.5s, set: {load.F: 4 kN}}
expect:
  - {name: reaches the target, signal: x, settles: {to: 200 mm, tolerance: 5 mm, by: 2.8s}}
  - {name: does not overshoot, signal: x, never_exceeds: 250 mm}
  - {name: spares the hoses, signal: pA, within: [1 bar, 220 bar]}
