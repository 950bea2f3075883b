# For loop.yaml: the load triples after the move.
version: 1
changes:
  - {at: 0.3s, set: {load.F: 6 kN}}
expect:
  - {name: holds its place, signal: x, from: 0.4s, within: [19 mm, 21 mm]}
