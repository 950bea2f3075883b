# For loop.yaml: a worn pump.
version: 1
changes:
  - {at: 0s, set: {supply.p: 120 bar}}
