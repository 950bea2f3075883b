package tests

import (
	"fmt"
	"math"
	"math/bits"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"rtrun/internal/testkit/testenv"
	"rtrun/pinning"
)

// medianCompute interpolates within a bucket, since a report's p50 is the
// bucket's top and so up to 3.2 % high, while C's median is exact.
func medianCompute(r runReport) float64 {
	const keptBits = 6
	rank := float64(r.Steps) / 2
	for _, bucket := range r.Cores[0].Computes {
		rank -= float64(bucket.Count)
		if rank <= 0 {
			width := int64(1) << max(bits.Len64(uint64(bucket.UpTo))-keptBits, 0)
			return float64(bucket.UpTo) + float64(width)*rank/float64(bucket.Count)
		}
	}
	return math.NaN()
}

// medianRange returns the range that holds the true median with 95 % confidence.
func medianRange(figures []float64) (lo, hi float64) {
	sorted, n := slices.Sorted(slices.Values(figures)), len(figures)
	reach := min(int(math.Ceil(math.Sqrt(float64(n)))), (n-1)/2)
	return sorted[n/2-reach], sorted[n/2+reach]
}

// A udpLoop has 32 values each way at 10 kHz. rtrun and a bare C loop close it on
// one core, against the same controller on another. Each run is short enough to
// escape the kernel's throttling.
type udpLoop struct{ dir, program, port, core string }

const udpLoopTicks = 3000

func newUDPLoop(b *testing.B, controller string) udpLoop {
	const values = 32
	dir := b.TempDir()
	l := udpLoop{dir, filepath.Join(dir, "loop"), spareUDPPort(b), coreList(b, 1)}
	coreList(b, 2)
	startPeer(b, dir, "gcc", "-O2", "-o", "loop", testenv.Root("tests", "testdata", "udp_loop.c")).ends(0)
	var gains, points []string
	for i := range values {
		gains = append(gains, fmt.Sprintf("g%d: {type: signal.Gain}", i))
		points = append(points, fmt.Sprintf("{signal: g%[1]d.in, direction: in}, {signal: g%[1]d.out, direction: out, safe: 0}", i))
	}
	testenv.Write(b, dir, "rig.yaml", fmt.Sprintf("version: 1\nstep: 100us\nstop: %g\ncomponents: {%s}\nio: {udp: [{send: %s, type: float64, sequence: {echo: true}, points: [%s]}]}\n",
		udpLoopTicks*1e-4, strings.Join(gains, ", "), l.port, strings.Join(points, ", ")))
	testenv.Rtrun(b)
	testenv.OwnCores(b)
	// rtrun keeps the cores out of idle states, which halves the cost of waking the controller.
	if awake, err := pinning.StayAwake(); err == nil {
		b.Cleanup(func() { _ = awake.Close() })
	}
	startPeer(b, dir, "taskset", "-c", strconv.Itoa(pinning.Allowed()[0]), l.program, controller, l.port).await("ready")
	return l
}

func (l udpLoop) run(b *testing.B, flags ...string) {
	testenv.MustRun(b, l.dir, append([]string{"run", "rig.yaml", "--cores", l.core, "--wait", "spin", "--report", "run.json"}, flags...)...)
}

func BenchmarkTargetUDPLoopAnswers(b *testing.B) {
	l := newUDPLoop(b, "answer")
	var shares []float64
	for range 15 {
		ofC, _ := strconv.ParseFloat(startPeer(b, l.dir, l.program, "rig", l.port, l.core, strconv.Itoa(udpLoopTicks)).await(`time (\d+)\.`), 64)
		l.run(b)
		counts := udpCounts(b, l.dir, "run.json")
		shares = append(shares, (counts["received"]-counts["late"])/ofC)
	}
	b.Logf("%.3f", shares)
	expectAtLeast(b, "answers in time, as a share of C's", median(shares), 0.99)
}

// The system calls take several µs more or less from one moment to the next. So the
// C loop takes the core from the running rig for 5 ms of every 10, and both meet the
// same moments. The controller polls, since the cost of waking it depends on what else
// its core does. Nothing is taken off for the model. What follows the reading of the
// clock at a tick's end is timed by BenchmarkAfterTheTick in rt, within afterTheTick.
func BenchmarkTargetUDPLoopWork(b *testing.B) {
	const afterTheTick = 0.15 // µs
	l := newUDPLoop(b, "poll")
	var own, calls []float64
	for range 41 {
		c := startPeer(b, l.dir, l.program, "turns", l.port, l.core)
		c.await("ready")
		l.run(b, "--overrun", "skip", "--stop", "0.15")
		ofC, _ := strconv.ParseFloat(c.await(`median (\d+)\.`), 64)
		c.ends(0)
		own, calls = append(own, medianCompute(readRunReport(b, l.dir, "run.json"))-ofC), append(calls, ofC)
	}
	lo, hi := medianRange(own)
	b.Logf("ns a tick in C: %.0f\nns more in rtrun: %.0f\ntheir median is %.0f, and between %.0f and %.0f with 95 %% confidence", calls, own, median(own), lo, hi)
	expectAtMost(b, "µs a tick beyond C's", median(own)/1e3+afterTheTick, 1)
}
