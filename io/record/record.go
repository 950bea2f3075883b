// Package record writes recordings of signals, and reads them back.
package record

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// Column describes one recorded signal.
type Column struct{ Name, Unit string }

// Writer takes the rows of a recording, in constant memory.
type Writer interface {
	// Row adds the values of the columns at one time.
	Row(time float64, values []float64) error
	// Flush hands the rows so far to the operating system.
	Flush() error
	// Close completes the recording.
	Close() error
}

// A fileWriter writes one file.
type fileWriter interface {
	Writer
	// fits reports whether the file stays within size bytes with another row.
	fits(size int64) bool
}

// Create starts a recording at path: a MAT file if that ends in ".mat", and else
// CSV, on standard output for "-". It replaces an existing file, so call it only
// when the run is sure to start.
func Create(path string, columns []Column) (Writer, error) { return create(path, columns) }

func create(path string, columns []Column) (fileWriter, error) {
	if path == "-" {
		return newCSV(keepOpen{os.Stdout}, columns), nil
	}
	f, err := os.Create(path)
	if err != nil {
		return nil, fmt.Errorf("cannot record: %w", err)
	}
	if isMAT(path) {
		return newMAT(f, columns), nil
	}
	return newCSV(f, columns), nil
}

func isMAT(path string) bool { return strings.EqualFold(filepath.Ext(path), ".mat") }

func incomplete(err error) error {
	return fmt.Errorf("the recording is incomplete: %w; free some space or record elsewhere", err)
}

// CanCreate says why a file cannot be written at path, if so, and leaves
// whatever is there as it was.
func CanCreate(path string) error {
	if info, err := os.Stat(path); path == "-" || err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return nil // opening a pipe would tell its reader that it has ended
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err == nil {
		return errors.Join(f.Close(), os.Remove(path))
	}
	if errors.Is(err, os.ErrExist) {
		if f, err = os.OpenFile(path, os.O_WRONLY, 0); err == nil {
			return f.Close()
		}
	}
	return err
}

type keepOpen struct{ io.Writer }

func (keepOpen) Close() error { return nil }
