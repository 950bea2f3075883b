package rt

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"rtrun/internal/host"
	"rtrun/io/exchange"
	"rtrun/pinning"
	"rtrun/sim"
)

// Core is the supervisor's hold on a core process. Any goroutine may use it
// until Close, and nothing that it does makes a real-time thread wait.
type Core struct {
	loads map[string]sim.Load

	job     Job
	shared  *shared
	process *process
	lookout lookout
	restore []func() error // what the run has changed in this process

	readMu  sync.Mutex
	writeMu sync.Mutex
	inputs  []input // the latest of each

	scenarios attachments
	polled    polledBuses
}

// Start runs a core, and returns when its model is at time 0 and its threads
// wait for [Core.Begin]. Until Close, this process keeps off the job's cores.
func Start(ctx context.Context, job Job) (*Core, error) {
	c := &Core{job: job, inputs: make([]input, len(job.Inputs))}
	if err := c.start(ctx); err != nil {
		return nil, errors.Join(host.This().Explain(err), c.Close())
	}
	return c, nil
}

const memoryName = "rtrun"

func (c *Core) start(ctx context.Context) error {
	if c.job.Offline {
		c.lookout.dismiss()
	} else if err := c.takeCores(); err != nil {
		return err
	}
	fd, err := unix.MemfdCreate(memoryName, unix.MFD_CLOEXEC)
	if err != nil {
		return fmt.Errorf("cannot get shared memory: %w", err)
	}
	memory := os.NewFile(uintptr(fd), memoryName)
	defer func() { _ = memory.Close() }() // the mappings outlive it
	if c.shared, err = mapShared(&c.job, memory); err != nil {
		return err
	}
	c.lookout.markTakenCores(c.shared)
	order, err := json.Marshal(c.job)
	if err != nil {
		return fmt.Errorf("cannot hand the model to the core: %w", err)
	}
	if c.process, err = spawn(&c.job, c.shared, memory, order); err != nil {
		return err
	}
	select {
	case m := <-c.process.ready:
		c.loads = m.Loads
		return c.accept(m.Terms)
	case <-c.process.exited:
		return c.process.err
	case <-ctx.Done():
		c.process.kill(nil)
		return errors.New("interrupted while the model was starting")
	}
}

// accept takes over a core that is ready.
func (c *Core) accept(t terms) error {
	if c.job.Offline {
		return nil
	}
	c.lookout.prepare(c.process, t)
	if err := c.lookout.giveWay(); err != nil { // to a run that has started meanwhile
		return err
	}
	if len(c.lookout.housekeeping) == 0 {
		return c.shareCores(t)
	}
	if c.job.Exclusive && len(c.Degraded()) == 0 {
		c.lookout.claim.Exclude()
	}
	return nil
}

// takeCores claims the job's cores, and moves this process to others.
func (c *Core) takeCores() error {
	policy := pinning.DropInheritedPriority()
	c.lookout.claimCores(c.job.Cores)
	c.job.Cores = c.lookout.claim.Cores
	if err := cmp.Or(c.lookout.giveWay(), checkThreadRoom(&c.job)); err != nil {
		return err
	}
	for _, err := range append(host.This().CheckLimits(c.job.Cores), policy) {
		if err != nil {
			c.lookout.note(err.Error())
		}
	}
	if len(c.lookout.housekeeping) == 0 && len(c.lookout.claim.Taken) == 0 {
		return nil
	}
	allowed := pinning.Allowed()
	c.restore = append(c.restore, func() error {
		_ = pinning.Confine(allowed) // they may have gone offline
		return nil
	})
	return pinning.Confine(c.lookout.home())
}

// checkThreadRoom refuses a job whose core would crash as it starts.
func checkThreadRoom(job *Job) error {
	const ordinary = 7 // the main thread, the guard, the wait for this process, and the runtime's own
	if room, need := host.This().ThreadRoom(), ordinary+len(job.Cores)+len(job.Lanes); room.Left < int64(need) {
		return fmt.Errorf("the core needs at least %d threads, and %s leaves %d; raise the limit", need, room.Limit, room.Left)
	}
	return nil
}

// shareCores keeps the supervisor alive where no core is left for it. Threads
// that sleep leave it time, and the guard sees to those that hang. From threads
// that spin it has to take it.
func (c *Core) shareCores(t terms) error {
	effect := "devices and the recording get only the time between steps"
	if t.Restless && t.Priority > 0 {
		effect = "the recording gets only the time in which the threads sleep or have no priority"
	}
	if t.Spinning {
		effect = "it interrupts the spinning threads to serve devices and the recording"
		c.restore = append(c.restore, func() error { return pinning.PrioritiseProcess(0) })
		if err := pinning.PrioritiseProcess(t.Priority + 1); err != nil {
			return fmt.Errorf("threads that spin on every core would starve the supervisor, which was refused priority %d (%w); "+
				"leave a core free, lower the priority or wait hybrid", t.Priority+1, err)
		}
	}
	c.lookout.note("no core is left for the supervisor, so " + effect + "; leave one free")
	return nil
}

// Cores returns the CPUs of the run.
func (c *Core) Cores() []int { return c.job.Cores }

// Waiting returns the job's way to wait, or what [Auto] has chosen.
func (c *Core) Waiting() Wait { return cmp.Or(c.lookout.terms.Wait, c.job.Wait) }

// Remarks lists what the run has chosen, and what it does otherwise than it was asked to, at no loss.
func (c *Core) Remarks() []string { return c.lookout.terms.Remarks }

// Degraded lists what the host has refused or disturbed so far, each with its remedy.
func (c *Core) Degraded() []string { return c.lookout.notes() }

// Disturbances delivers what is added to that list after [Core.Begin]. It is
// closed when the steps have ended.
func (c *Core) Disturbances() <-chan string { return c.lookout.news }

// Begin starts the clock.
func (c *Core) Begin() {
	if !c.job.Offline {
		// While a core that has used up the memory is dying, the kernel may choose a second
		// victim. By now the core and the devices' programs have started, with the usual score.
		c.restore = append(c.restore, host.AdjustOOMScore(host.NeverKilled))
		c.restore = append(c.restore, c.lookout.lowerNiceness())
		c.lookout.begin()
	}
	c.process.begin()
}

// Stop asks the core to take no further step.
func (c *Core) Stop() {
	c.shared.stop.Store(true)
	c.process.dismiss()
}

// Stopped is closed as soon as the core takes no more steps, whether it is done,
// has failed, has crashed or hangs.
func (c *Core) Stopped() <-chan struct{} { return c.process.stopped }

// Exited is closed when the core is gone, and no more rows can come.
func (c *Core) Exited() <-chan struct{} { return c.process.exited }

// Wait waits for a stopped core to exit, and says what went wrong in it. Once
// hurry is closed, the model has only the watchdog's time to close. The outcome
// is nil if the core did not end by itself.
func (c *Core) Wait(hurry <-chan struct{}) (*Outcome, error) {
	select {
	case <-c.process.exited:
	case <-hurry:
		kill := time.AfterFunc(c.job.Watchdog, func() { c.process.kill(errors.New("interrupted while the model was closing")) })
		defer kill.Stop()
		<-c.process.exited
	}
	return c.process.outcome, c.process.err
}

// Read fills values with the outputs from the first on, all from the end of one
// step, and returns that step. It returns -1 if the model failed at time 0.
func (c *Core) Read(first int, values []float64) (step int64) {
	return c.read(&c.shared.outputs, first, values)
}

// Observe is like Read, for [Job.Observed].
func (c *Core) Observe(first int, values []float64) (step int64) {
	return c.read(&c.shared.observed, first, values)
}

func (c *Core) read(from *image[float64], first int, values []float64) (step int64) {
	c.readMu.Lock()
	defer c.readMu.Unlock()
	if c.shared.memory == nil {
		return -1
	}
	row, _ := from.latest()
	if !from.filled {
		return -1
	}
	copy(values, row[1+first:])
	return int64(row[0])
}

// Paused reports whether the job is.
func (c *Core) Paused() bool {
	c.readMu.Lock()
	defer c.readMu.Unlock()
	return c.shared.memory != nil && c.shared.panel != nil && c.shared.panel.mailbox.paused.Load()
}

// Write sets inputs, which all take effect before the same step.
func (c *Core) Write(values ...exchange.Value) {
	c.writeMu.Lock()
	defer c.writeMu.Unlock()
	if c.shared.memory == nil {
		return
	}
	for _, v := range values {
		c.inputs[v.Index] = input{v.Value, c.inputs[v.Index].writes + 1}
	}
	copy(c.shared.inputs.draft(), c.inputs)
	c.shared.inputs.publish()
}

// Drain shows visit the rows that wait in a stream, until it fails. A stream has
// one reader, and the values are its own only during the call.
func (c *Core) Drain(stream int, visit func(step int64, values []float64) error) error {
	return c.shared.streams[stream].drain(func(row []float64) error { return visit(int64(row[0]), row[1:]) })
}

// Dropped returns the number of rows for which a stream had no room.
func (c *Core) Dropped(stream int) int64 { return c.shared.streams[stream].dropped.Load() }

// Stats returns the timing so far.
func (c *Core) Stats() Stats { return c.shared.stats(&c.job, isClosed(c.process.exited)) }

// Close stops the core, waits for it and releases the shared memory. A late
// Read or Write does nothing.
func (c *Core) Close() error {
	var errs []error
	if c.process != nil {
		c.Stop()
		<-c.process.exited
	}
	c.lookout.close()
	for _, restore := range c.restore {
		errs = append(errs, restore())
	}
	c.readMu.Lock()
	defer c.readMu.Unlock()
	c.writeMu.Lock()
	defer c.writeMu.Unlock()
	if c.shared != nil {
		errs = append(errs, unix.Munmap(c.shared.memory))
		c.shared.memory = nil
	}
	return errors.Join(errs...)
}

func isClosed(ch <-chan struct{}) bool {
	select {
	case <-ch:
		return true
	default:
		return false
	}
}
