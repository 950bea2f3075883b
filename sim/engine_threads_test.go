package sim_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"rtrun/internal/testkit/simtest"
	"rtrun/models"
	"rtrun/sim"
)

// randomModel has every kind of link, rate and pinning.
func randomModel(t *testing.T, seed uint64) *simtest.Model {
	rng := rand.New(rand.NewPCG(seed, 1))
	var err error
	for range 10 { // fast components that join into a system can make it invalid
		m := drawModel(t, rng, seed%2 == 0)
		if _, err = sim.Compile(&m.Graph); err == nil {
			return m
		}
	}
	t.Fatal(err)
	return nil
}

// drawModel runs undelayed signals from earlier to later components only.
func drawModel(t *testing.T, rng *rand.Rand, pinned bool) *simtest.Model {
	m := simtest.New(t, 0.001)
	byType := map[string][]string{}
	n := 4 + rng.IntN(24)
	for i := range n {
		name, typ := fmt.Sprint("c", i), []string{"S", "C", "Q", "S", "C", "Q", "TwoWay", "Foreign", "Foreign"}[rng.IntN(9)]
		c := m.Add(name, "test."+typ, nil)
		c.Step = []float64{0, 0, 0, 0.002, 0.003, 0.0005}[rng.IntN(6)]
		c.Midway = rng.IntN(6) == 0
		c.Latch, c.Extrapolate = typ == "S" && rng.IntN(2) == 0, rng.IntN(4) == 0
		if pinned || rng.IntN(4) == 0 {
			c.Core = new(rng.IntN(4))
		}
		if i > 0 && rng.IntN(3) > 0 {
			m.Connect(fmt.Sprint("c", rng.IntN(i), ".out"), name+".in")
		}
		if typ != "TwoWay" && rng.IntN(2) == 0 {
			m.Connect(fmt.Sprint("c", rng.IntN(n), ".out"), name+".late")
		}
		if typ != "TwoWay" && i > 0 && rng.IntN(4) == 0 {
			m.Connect(fmt.Sprint("c", rng.IntN(i), ".out"), name+".k")
		}
		byType[typ] = append(byType[typ], name)
	}
	cs, qs := byType["C"], byType["Q"]
	for i := range min(len(cs), len(qs)) * 2 {
		c := cs[rng.IntN(len(cs))] + ".P"
		m.Connect(c, qs[rng.IntN(len(qs))]+".P")
		if i%3 == 0 {
			sensor := fmt.Sprint("sensor", i)
			m.Add(sensor, "hydraulic.FlowSensor", nil).Core = new(rng.IntN(4))
			m.Connect(sensor+".P1", c)
		}
	}
	for i := range min(len(qs), 3) {
		addRemoteSystem(m, rng, fmt.Sprint("far", i), qs[i])
	}
	return m
}

// addRemoteSystem joins a system with some step of its own to q, through a line.
func addRemoteSystem(m *simtest.Model, rng *rand.Rand, name, q string) {
	step, core := []float64{0, 0.002, 0.003, 0.0005}[rng.IntN(4)], rng.IntN(4)
	for _, kind := range []string{"Q", "C", "S"} {
		c := m.Add(name+kind, "test."+kind, nil)
		c.Step, c.System, c.Core = step, name, &core
	}
	m.Add(name, "hydraulic.Line", simtest.Set{"Zc": 0.5, "T": 0.006 + 0.0013*float64(rng.IntN(9)), "alpha": 0.1})
	m.Connect(name+"C.P", name+"Q.P", name+"Q.out", name+"S.late", name+"S.out", name+"C.in", q+".out", name+"C.late")
	m.Connect(name+".P1", q+".P", name+".P2", name+"Q.P")
}

func stateOf(t *testing.T, e *sim.Engine) []uint64 {
	t.Helper()
	state, err := e.State()
	if err != nil {
		t.Fatal(err)
	}
	bits := make([]uint64, len(state))
	for i, v := range state {
		bits[i] = math.Float64bits(v)
	}
	return bits
}

func TestThreadsGiveTheSameBits(t *testing.T) {
	cut := 0
	for seed := range uint64(24) {
		one := randomModel(t, seed)
		one.Steps(60)
		want := stateOf(t, one.Engine())
		part, err := one.Engine().Plan().Partition(2 + int(seed/2%3))
		if err != nil {
			t.Fatal(err)
		}
		cut += part.Cut
		for i, scheduler := range slices.Repeat(sim.Schedulers()[:5], 2) {
			if i == 5 {
				part.Pretend(10_000) // so that the dynamic schedulers share every stage
			}
			e, err := one.Engine().Plan().Start(sim.Options{Scheduler: scheduler, Partition: part})
			if err != nil {
				t.Fatal(err)
			}
			err = errors.Join(e.Run(1), e.Run(39), e.Run(20))
			if got := stateOf(t, e); errors.Join(err, e.Close()) != nil || !slices.Equal(got, want) {
				t.Fatalf("seed %d, %s on %d threads: differs from one thread (%v)", seed, scheduler, part.Threads(), err)
			}
		}
	}
	if cut < 100 {
		t.Errorf("only %d blocks crossed threads, which proves little", cut)
	}
}

func TestPhasesEqualAStep(t *testing.T) {
	whole, halves := randomModel(t, 5), randomModel(t, 5)
	whole.Steps(30)
	w := halves.Engine().Workers()[0]
	for range 30 {
		if !w.Phases(models.S, models.C) || !w.Phases(models.Q, models.Q) {
			t.Fatal(halves.Engine().Err())
		}
	}
	if !slices.Equal(stateOf(t, whole.Engine()), stateOf(t, halves.Engine())) {
		t.Error("S and C, then Q, differs from a whole step")
	}
}

func TestNoStepAllocates(t *testing.T) {
	for seed := range uint64(6) {
		randomModel(t, seed).NoAllocation()
	}
}

func TestRestoreContinuesOnOtherThreads(t *testing.T) {
	first, second := randomModel(t, 2), randomModel(t, 2)
	first.Steps(17)
	state, err := first.Engine().State()
	second.Options.Threads = 3
	second.Steps(5)
	if err = errors.Join(err, second.Engine().Restore(state)); err != nil {
		t.Fatal(err)
	}
	first.Steps(20)
	second.Steps(20)
	if !slices.Equal(stateOf(t, first.Engine()), stateOf(t, second.Engine())) {
		t.Error("the restored engine went another way")
	}
	if second.Engine().Restore(state[1:]) == nil {
		t.Error("a state of the wrong size was taken")
	}
}

func TestFailureIsTheSameOnAnyThreads(t *testing.T) {
	for _, scheduler := range sim.Schedulers() {
		for threads := 1; threads <= 3; threads++ {
			m := simtest.New(t, 0.001)
			m.Options = sim.Options{Threads: threads, Scheduler: scheduler}
			m.Add("gain", "signal.Gain", nil).Core = new(0)
			m.Add("later", "test.Breaker", simtest.Set{"at": 0.051}).Core = new(1)
			m.Add("first", "test.Breaker", simtest.Set{"at": 0.05}).Core = new(2)
			m.Connect("first.out", "gain.in")
			f, ok := errors.AsType[*sim.Failure](m.Engine().Run(1000))
			if !ok || f.Signal != "first.out.Value" || f.Time != 0.05 || f.Step != 50 {
				t.Errorf("%s on %d threads: %v", scheduler, threads, f)
			}
		}
	}
}

// A batch takes first those of its instances that another thread waits for.
func TestOfTwoFailuresInOneBatchTheFirstIsBlamed(t *testing.T) {
	m := simtest.New(t, 0.001)
	m.Add("jump", "signal.Step", simtest.Set{"t_step": 0.0495, "y_A": 1e200}).Core = new(0)
	for _, name := range []string{"first", "second"} {
		m.Add(name, "signal.Gain", simtest.Set{"k": 1e200}).Core = new(0)
		m.Connect("jump.out", name+".in")
	}
	m.Add("far", "signal.Gain", nil).Core = new(1)
	m.Connect("second.out", "far.in")
	plan := m.Engine().Plan()
	part, err := plan.Partition(2)
	if err != nil {
		t.Fatal(err)
	}
	part.Pretend(1e-6) // so light that the batch stays whole
	for _, scheduler := range sim.Schedulers() {
		e, err := plan.Start(sim.Options{Scheduler: scheduler, Partition: part})
		if err != nil {
			t.Fatal(err)
		}
		err = errors.Join(e.Run(100), e.Close())
		if f, ok := errors.AsType[*sim.Failure](err); !ok || f.Signal != "first.out.Value" || f.Step != 50 {
			t.Errorf("%s: %v", scheduler, err)
		}
	}
}

func TestComponentGivesUp(t *testing.T) {
	m := simtest.New(t, 0.1)
	m.Add("b", "test.Breaker", simtest.Set{"at": 0.3, "giveUp": 1})
	err := m.Engine().Run(10)
	if !errors.Is(err, errBroken) || err.Error() != "b failed at t = 0.3 s (step 3): broken" || m.Engine().Steps() != 3 {
		t.Errorf("after %d steps: %v", m.Engine().Steps(), err)
	}
}

func TestAutoKeepsASmallModelOnOneThread(t *testing.T) {
	m := simtest.New(t, 0.001)
	m.Options.Scheduler = "auto"
	m.Add("gain", "signal.Gain", simtest.Set{"in": 2, "k": 3})
	if e := m.Engine(); e.Partition().Threads() != 1 || e.Scheduler() != "static" || e.Steps() != 0 {
		t.Errorf("%s on %d threads, at step %d", e.Scheduler(), e.Partition().Threads(), e.Steps())
	}
}

// Workers on threads of the caller's follow a timetable too, in whole steps and in
// halves, and an override reaches a job on whichever thread takes it.
func TestWorkersFollowTheTimetable(t *testing.T) {
	const steps = 36
	moved := 0
	for seed := uint64(1); seed < 24; seed += 2 {
		one := randomModel(t, seed)
		plan := one.Engine().Plan()
		part, err := plan.Partition(2, 0, 1, 2, 3)
		if err != nil {
			t.Fatal(err)
		}
		part.Pretend(10_000)
		e, err := plan.Start(sim.Options{Scheduler: "pressure", Partition: part})
		if err != nil {
			t.Fatal(err)
		}
		signal, err := plan.Signal("c1.out")
		for _, e := range []*sim.Engine{e, one.Engine()} {
			if err != nil || !e.Attach(signal, &sim.Override{Apply: func(n int64, v float64) float64 { return v/2 + float64(n) }}) {
				t.Fatal("no override", err)
			}
		}
		threads := takeLanes(e, steps)
		for _, w := range e.Workers() {
			threads.Go(func() {
				for range steps / 2 {
					_ = w.Step() && w.Phases(models.S, models.C) && w.Phases(models.Q, models.Q)
				}
			})
		}
		threads.Wait()
		one.Steps(steps)
		if moved += e.Moved(); !slices.Equal(stateOf(t, e), stateOf(t, one.Engine())) {
			t.Errorf("seed %d: the timetable changed the result (%v)", seed, e.Err())
		}
	}
	if moved < 50 {
		t.Errorf("only %d turns were away from their home thread, which proves little", moved)
	}
}

func TestFailureIsTheSameStepByStep(t *testing.T) {
	for _, scheduler := range sim.Schedulers()[:5] {
		for giveUp := range 2 {
			m := simtest.New(t, 0.001)
			m.Add("slow", "signal.Gain", nil).Step = 0.004
			for i, at := range []float64{0.008, 0.007, 0.009} {
				m.Add(fmt.Sprint("b", i), "test.Breaker", simtest.Set{"at": at, "giveUp": float64(giveUp)}).Core = new(i)
			}
			part, err := m.Engine().Plan().Partition(3)
			if err != nil {
				t.Fatal(err)
			}
			part.Pretend(10_000)
			e, err := m.Engine().Plan().Start(sim.Options{Scheduler: scheduler, Partition: part})
			for i := 0; i < 20 && err == nil; i++ {
				err = e.Run(1)
			}
			if f, ok := errors.AsType[*sim.Failure](errors.Join(err, e.Close())); !ok || f.Component != "b1" || f.Step != 7 || e.Steps() != 7 {
				t.Errorf("%s, after %d steps: %v", scheduler, e.Steps(), err)
			}
		}
	}
}

func TestDynamicSchedulersShareNoLightStage(t *testing.T) {
	for _, scheduler := range []string{"steal", "pool"} {
		m := circuit(t)
		part, err := m.Engine().Plan().Partition(16)
		if err != nil {
			t.Fatal(err)
		}
		part.Pretend(10)
		e, err := m.Engine().Plan().Start(sim.Options{Scheduler: scheduler, Partition: part})
		if err != nil {
			t.Fatal(err)
		}
		err = e.Run(100)
		if rounds := e.Rounds(); errors.Join(err, e.Close()) != nil || rounds > 0 {
			t.Errorf("%s shared %d stages (%v)", scheduler, rounds, err)
		}
	}
}
