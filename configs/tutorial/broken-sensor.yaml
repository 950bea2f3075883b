# The position sensor's wire breaks, and the controller reads 0 from then on.
version: 1
stop: 3s
faults:
  - {point: x, at: 1.5s, dropout: 0}
expect:
  - {name: does not overshoot, signal: x, never_exceeds: 250 mm}
  - {name: spares the hoses, signal: pA, within: [1 bar, 220 bar]}
