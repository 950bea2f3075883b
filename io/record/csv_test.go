package record

import (
	"encoding/csv"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestCSVRoundTrips(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out.csv")
	w, err := Create(path, []Column{{Name: `x[1,"2"]`}, {Name: "=1+1"}})
	if err != nil {
		t.Fatal(err)
	}
	rng, want := rand.New(rand.NewPCG(1, 1)), make([]float64, 5000)
	for i := range want {
		want[i] = math.Float64frombits(rng.Uint64() &^ (1 << 52)) // any finite number
		err = errors.Join(err, w.Row(float64(i), []float64{want[i], 0}))
	}
	err = errors.Join(err, w.Close())
	data, readErr := os.ReadFile(path)
	rows, parseErr := csv.NewReader(strings.NewReader(string(data))).ReadAll()
	if err = errors.Join(err, readErr, parseErr); err != nil || len(rows) != len(want)+1 {
		t.Fatal(len(rows), err)
	}
	if !slices.Equal(rows[0], []string{"time", `x[1,"2"]`, "'=1+1"}) {
		t.Errorf("header %q", rows[0])
	}
	for i, row := range rows[1:] {
		if got, _ := strconv.ParseFloat(row[1], 64); got != want[i] {
			t.Fatalf("%v came back as %s", want[i], row[1])
		}
	}
}

func TestFullDiskIsReported(t *testing.T) {
	w, err := Create("/dev/full", nil)
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(w.Row(0, nil), w.Close()); err == nil || !strings.Contains(err.Error(), "incomplete") {
		t.Error(err)
	}
}
