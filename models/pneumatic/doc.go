// Package pneumatic registers the pneumatic components: volumes, orifices, machines and sources of an ideal gas.
package pneumatic
