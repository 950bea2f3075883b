package queue

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"rtrun/internal/study/work"
)

func TestFilesStayInTheirFolder(t *testing.T) {
	open := func(int) (io.ReadCloser, error) { return io.NopCloser(strings.NewReader("text")), nil }
	outer := t.TempDir()
	for _, name := range []string{"../../out", filepath.Join(outer, "out"), "a/b", "..", ".", ""} {
		folder, _ := os.MkdirTemp(outer, "") //nolint:usetesting // it must lie inside the outer one
		_, err := unpack(manifest{Names: []string{name}}, folder, open)
		if _, statErr := os.Stat(filepath.Join(outer, "out")); err == nil || statErr == nil {
			t.Errorf("%q: %v", name, err)
		}
	}
	if _, err := unpack(manifest{Uses: []int{0}}, t.TempDir(), open); err == nil {
		t.Error("a file that did not come was used")
	}
	paths, err := unpack(manifest{Names: []string{"a.csv", "a.csv"}, Uses: []int{1, 0}}, outer, open)
	if text, _ := os.ReadFile(filepath.Join(outer, "1", "a.csv")); err != nil || string(text) != "text" || paths[1] != filepath.Join(outer, "0", "a.csv") {
		t.Error(paths, err)
	}
}

func TestAServerIsShownWithoutSecrets(t *testing.T) {
	if got := (Server{URL: "tls://u:p@ss@a:1,token@b,nats://c"}).String(); got != "tls://a:1,b,nats://c" {
		t.Error(got)
	}
}

func TestTheRosterFollowsItsWorkers(t *testing.T) {
	r := roster{native: true, note: func(string) {}, workers: map[string]*member{}}
	for _, h := range []hello{{"plain", 1, false}, {"a", 2, true}, {"b", 4, true}} {
		r.hear(h)
	}
	r.timed("a", work.Outcome{Seconds: 1})
	if r.places() != 6 || r.overdue(2*time.Second) || !r.overdue(4*time.Second) {
		t.Errorf("%d places", r.places())
	}
	r.workers["b"].heard = time.Now().Add(-2 * lease)
	r.workers["a"].heard = time.Now().Add(time.Hour)
	if err := r.review(); err != nil || r.places() != 2 {
		t.Errorf("after one has left: %d places, %v", r.places(), err)
	}
	r.refuse("a", "its disk is full")
	r.since = time.Now().Add(-lease)
	if err := r.review(); err == nil || !strings.Contains(err.Error(), "its disk is full") {
		t.Error(err)
	}
}
