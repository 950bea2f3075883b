// Package signal registers the signal components: sources, arithmetic, filters, logic and tables.
package signal
