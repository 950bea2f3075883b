package nic

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

const (
	recordVersion  = 1
	maxRecordBytes = 1 << 16
)

var errInUse = errors.New("a run is using it")

// A record is a file with a card's settings from before it was tuned. A run
// keeps it locked, and empties it once the card is restored. So a record that is
// neither empty nor locked was left by a run that was killed.
type record struct{ *os.File }

type recorded struct {
	Version int `json:"version"`
	// Index tells the card from a later one of the same name.
	Index    int    `json:"index"`
	Settings values `json:"settings"`
}

// recordDir returns a folder that a reboot empties, as it resets the cards.
func recordDir() string {
	if dirs := filepath.SplitList(os.Getenv("RUNTIME_DIRECTORY")); len(dirs) > 0 {
		return dirs[0]
	}
	if os.Geteuid() == 0 {
		return "/run/rtrun"
	}
	return filepath.Join(cmp.Or(os.Getenv("XDG_RUNTIME_DIR"), "/run"), "rtrun")
}

// recordPath includes the network namespace, in which alone a name is unique.
func recordPath(card string) string {
	var namespace unix.Stat_t
	_ = unix.Stat("/proc/thread-self/ns/net", &namespace) // without /proc, all share the number 0
	return filepath.Join(recordDir(), fmt.Sprintf("nic-%d-%s.json", namespace.Ino, card))
}

func lockRecord(card string) (record, error) {
	if err := os.MkdirAll(recordDir(), 0o755); err != nil {
		return record{}, err
	}
	f, err := os.OpenFile(recordPath(card), os.O_RDWR|os.O_CREATE|unix.O_NOFOLLOW, 0o644)
	if err != nil {
		return record{}, err
	}
	if err = unix.FcntlFlock(f.Fd(), unix.F_OFD_SETLK, &unix.Flock_t{Type: unix.F_WRLCK}); err != nil {
		_ = f.Close()
	}
	if errors.Is(err, unix.EAGAIN) {
		err = errInUse
	}
	return record{f}, err
}

// abandoned reports whether a killed run has left a record. It takes no lock.
func abandoned(card string) bool {
	f, err := os.Open(recordPath(card))
	if err != nil {
		return false
	}
	defer f.Close() //nolint:errcheck // only read
	info, err := f.Stat()
	lock := unix.Flock_t{Type: unix.F_WRLCK}
	return err == nil && info.Size() > 0 && unix.FcntlFlock(f.Fd(), unix.F_OFD_GETLK, &lock) == nil && lock.Type == unix.F_UNLCK
}

// load returns the settings that were recorded for this card, or nil.
func (r record) load(c card) (values, error) {
	var old recorded
	switch err := json.NewDecoder(io.NewSectionReader(r, 0, maxRecordBytes)).Decode(&old); {
	case errors.Is(err, io.EOF):
		return nil, nil
	case err != nil || old.Version != recordVersion:
		return nil, fmt.Errorf("%s is no record of version %d; check the card with ethtool, and remove the file", r.Name(), recordVersion)
	case old.Index != c.index:
		return nil, r.Truncate(0)
	}
	return old.Settings, nil
}

// save fills an empty record, or leaves it empty.
func (r record) save(c card, settings values) error {
	data, err := json.Marshal(recorded{recordVersion, c.index, settings})
	if err != nil {
		return err
	}
	if _, err = r.WriteAt(data, 0); err != nil {
		return errors.Join(err, r.Truncate(0))
	}
	return nil
}

// restore gives the card its recorded settings, and returns those that it had
// to change. It keeps the record if any is refused.
func (r record) restore(c card, before values) (values, error) {
	changes := before.except(c.read())
	if refused := c.apply(before); len(refused) > 0 {
		return nil, fmt.Errorf(`card %s is not restored (%s); try "sudo rtrun nic restore", or see the old settings in %s`, c.name, explain(refused), r.Name())
	}
	return changes, r.Truncate(0)
}
