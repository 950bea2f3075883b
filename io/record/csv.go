package record

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
)

const bufferSize = 64 << 10

// csvWriter writes whole rows only, so that a killed run leaves a whole file.
type csvWriter struct {
	file   io.WriteCloser
	buffer []byte
	err    error
}

func newCSV(file io.WriteCloser, columns []Column) *csvWriter {
	w := &csvWriter{file: file, buffer: []byte("time")}
	for _, c := range columns {
		w.buffer = append(append(w.buffer, ','), Cell(c.Name)...)
	}
	w.buffer = append(w.buffer, '\n')
	return w
}

// Cell returns text as a CSV cell that a spreadsheet shows and never evaluates.
func Cell(text string) string {
	if trimmed := strings.TrimLeft(text, " \t\r\n"); trimmed != "" && strings.ContainsRune("=+-@", rune(trimmed[0])) {
		text = "'" + text
	}
	if strings.ContainsAny(text, ",;\t\"\r\n") {
		text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}

func (w *csvWriter) Row(time float64, values []float64) error {
	w.buffer = strconv.AppendFloat(w.buffer, time, 'g', -1, 64)
	for _, v := range values {
		w.buffer = strconv.AppendFloat(append(w.buffer, ','), v, 'g', -1, 64)
	}
	if w.buffer = append(w.buffer, '\n'); len(w.buffer) >= bufferSize {
		return w.Flush()
	}
	return w.err
}

func (w *csvWriter) Flush() error {
	if w.err == nil && len(w.buffer) > 0 {
		if _, err := w.file.Write(w.buffer); err != nil {
			w.err = fmt.Errorf("the recording is incomplete: %w; free some space or record elsewhere", err)
		}
	}
	w.buffer = w.buffer[:0]
	return w.err
}

func (w *csvWriter) Close() error { return errors.Join(w.Flush(), w.file.Close()) }
