// Package logbook keeps the finished runs of a study on disk.
//
// The file is text. Its first line is a header in JSON, and each further line
// is a CRC-32 in hexadecimal, a blank and one run in JSON. A line is written by
// one call, so it outlives the process, and reaches the disk within a second's
// further runs. A cut or damaged line is dropped, and its run done again.
// A run that lacks a correction of its model stays in the file, and is done again too.
package logbook

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"math"
	"os"
	"slices"
	"strings"
	"syscall"
	"time"

	"rtrun/internal/study/work"
	"rtrun/internal/text/diag"
)

const (
	format  = "rtrun study log"
	version = 1
	maxLine = 1 << 20
)

// ErrBusy says that another process has the log open.
var ErrBusy = errors.New("another study is writing this log; wait for it, or choose another name")

// Identity holds a hash of each thing that makes a study what it is, by a name
// that a user knows.
type Identity map[string]string

type header struct {
	Format  string   `json:"format"`
	Version int      `json:"version"`
	Study   Identity `json:"study"`
}

type entry struct {
	Case   int       `json:"scenario"`
	Values []float64 `json:"values"`
	work.Outcome
	// Corrections are those that the model used, and that the run had.
	Corrections []string `json:"corrections,omitempty"`
}

// Book is an open log.
type Book struct {
	file     *os.File
	outcomes map[string]work.Outcome
	synced   time.Time

	corrections []string
	outdated    map[string]bool // the tasks whose only runs lack one of them
}

// Open reads a study's log, or begins one. It changes no other file.
// Only runs that had all the corrections count.
func Open(path string, id Identity, corrections ...string) (*Book, error) {
	at := diag.Pos{File: path}
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return nil, diag.Errorf("cannot keep the study's log: %w; choose another with --study-log", err)
	}
	b := &Book{file: file, outcomes: map[string]work.Outcome{}, synced: time.Now(), corrections: corrections, outdated: map[string]bool{}}
	if info, statErr := file.Stat(); statErr != nil || !info.Mode().IsRegular() {
		err = errors.New("a study's log must be an ordinary file; choose another name")
	} else if errors.Is(syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK) {
		err = ErrBusy
	} else {
		err = b.read(id)
	}
	if err != nil {
		return nil, errors.Join(at.Errorf("%w", err), file.Close())
	}
	return b, nil
}

func (b *Book) read(id Identity) error {
	own, _ := json.Marshal(header{format, version, id}) // it holds only text
	own = append(own, '\n')
	r := bufio.NewReaderSize(b.file, maxLine)
	line, err := r.ReadSlice('\n')
	if errors.Is(err, io.EOF) && bytes.HasPrefix(own, line) {
		_, err = b.file.Write(own[len(line):])
		return err
	}
	if err := checkHeader(line, id); err != nil {
		return err
	}
	for whole := int64(len(line)); ; whole += int64(len(line)) {
		if line, err = r.ReadSlice('\n'); errors.Is(err, io.EOF) {
			return b.file.Truncate(whole)
		} else if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return err
		}
		var e entry
		sum, text, _ := bytes.Cut(bytes.TrimSpace(line), []byte(" "))
		if string(sum) == checksum(text) && json.Unmarshal(text, &e) == nil {
			b.take(e)
		}
	}
}

func (b *Book) take(e entry) {
	key := Key(work.Task{Case: e.Case, Values: e.Values})
	lacks := func(name string) bool { return !slices.Contains(e.Corrections, name) }
	if !slices.ContainsFunc(b.corrections, lacks) {
		b.outcomes[key] = e.Outcome
		delete(b.outdated, key)
	} else if _, found := b.outcomes[key]; !found {
		b.outdated[key] = true
	}
}

func checkHeader(line []byte, id Identity) error {
	var h header
	if _ = json.Unmarshal(line, &h); h.Format != format || !bytes.HasSuffix(line, []byte("\n")) { // a later version may not fit in full
		return errors.New("this is not a study's log, and it is left as it is; choose another name")
	}
	if h.Version != version {
		return fmt.Errorf("this log has version %d, and this rtrun reads version %d; update rtrun, or choose another name", h.Version, version)
	}
	differing := map[string]bool{}
	for _, part := range slices.AppendSeq(slices.Collect(maps.Keys(id)), maps.Keys(h.Study)) {
		if id[part] != h.Study[part] {
			differing[part] = true
		}
	}
	if len(differing) > 0 {
		return fmt.Errorf("this is the log of another study, which differs in %s; choose another name, or remove it to start anew",
			strings.Join(slices.Sorted(maps.Keys(differing)), " and in "))
	}
	return nil
}

func checksum(text []byte) string { return fmt.Sprintf("%08x", crc32.ChecksumIEEE(text)) }

// Key is the same for tasks that have the same outcome.
func Key(t work.Task) string {
	key := binary.AppendVarint(nil, int64(t.Case))
	for _, v := range t.Values {
		key = binary.BigEndian.AppendUint64(key, math.Float64bits(v))
	}
	return string(key)
}

// Len returns the number of runs.
func (b *Book) Len() int { return len(b.outcomes) }

// Outdated returns the number of runs that do not count, since they lack a correction.
func (b *Book) Outdated() int { return len(b.outdated) }

// Find returns the outcome of a task that has been run.
func (b *Book) Find(t work.Task) (work.Outcome, bool) {
	o, found := b.outcomes[Key(t)]
	return o, found
}

// Add appends a run.
func (b *Book) Add(t work.Task, o work.Outcome) error {
	e := entry{t.Case, t.Values, o, b.corrections}
	text, err := json.Marshal(e)
	if err == nil {
		_, err = fmt.Fprintf(b.file, "%s %s\n", checksum(text), text)
	}
	if err == nil && time.Since(b.synced) > time.Second {
		err, b.synced = b.file.Sync(), time.Now()
	}
	if err != nil {
		return fmt.Errorf("cannot write the study's log: %w", err)
	}
	b.take(e)
	return nil
}

// Path returns where the log is.
func (b *Book) Path() string { return b.file.Name() }

// Close puts the log on the disk.
func (b *Book) Close() error { return errors.Join(b.file.Sync(), b.file.Close()) }

// Remove deletes the log and closes it.
func (b *Book) Remove() error { return errors.Join(os.Remove(b.Path()), b.file.Close()) }
