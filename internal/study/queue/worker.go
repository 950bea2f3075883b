package queue

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/semaphore"
)

// Worker runs the tasks of any studies on a server.
type Worker struct {
	Cores       int
	AllowNative bool
	// Adopt returns a job's data with its files at new paths, or refuses it.
	Adopt func(data []byte, paths []string, allowNative bool) ([]byte, error)
	// Note may be called from several goroutines.
	Note func(string)
}

// A shift is a worker at work. One goroutine pulls from each lane, and each task
// gets one that holds some of the cores.
type shift struct {
	Worker
	*link
	self    hello
	free    *semaphore.Weighted
	running sync.WaitGroup
	shelf   shelf
}

// Serve works until the context ends. Unfinished tasks then go back to the queue.
func (w Worker) Serve(ctx context.Context, server Server) (err error) {
	host, _ := os.Hostname() // the rest of the name will do
	s := &shift{Worker: w, free: semaphore.NewWeighted(int64(w.Cores))}
	s.self = hello{fmt.Sprintf("%s-%d-%.4s", host, os.Getpid(), rand.Text()), w.Cores, w.AllowNative}
	if s.link, err = server.connect(ctx, "rtrun worker "+s.self.Name); err != nil {
		return err
	}
	defer s.conn.Close()
	s.shelf = shelf{worker: w, store: s.store, jobs: map[string]*shelved{}}
	lanes := []string{plainLane}
	if w.AllowNative {
		lanes = append(lanes, nativeLane)
	}
	var consumers []jetstream.Consumer
	for _, lane := range lanes {
		consumer, err := s.consumer(ctx, lane)
		if err != nil {
			return fmt.Errorf("cannot join the queue at %v: %w", server, err)
		}
		consumers = append(consumers, consumer)
	}
	ctx, cancel := context.WithCancel(ctx)
	for i, consumer := range consumers {
		s.running.Go(func() { s.pull(ctx, lanes[i], consumer) })
	}
	w.Note(fmt.Sprintf("worker %s is ready at %v (cores: %d)", s.self.Name, server, w.Cores))
	err = s.keepBeating(ctx)
	cancel()
	s.running.Wait()
	s.shelf.clear(0)
	return err
}

func (s *shift) consumer(ctx context.Context, lane string) (jetstream.Consumer, error) {
	return s.js.CreateOrUpdateConsumer(ctx, streamName, jetstream.ConsumerConfig{
		Durable: lane, FilterSubject: tasksSubject + lane + ".*", AckPolicy: jetstream.AckExplicitPolicy,
		AckWait: lease, MaxAckPending: -1, MaxWaiting: 1 << 14,
	})
}

func (s *shift) keepBeating(ctx context.Context) error {
	const keepIdleJobs = 30 * time.Second
	data, _ := json.Marshal(notice{Worker: s.self}) // it holds nothing that JSON lacks
	for ticks := time.Tick(beat); !s.conn.IsClosed(); {
		if s.conn.IsConnected() {
			_ = s.conn.Publish(workersSubject, data) // another follows
		}
		s.shelf.clear(keepIdleJobs)
		select {
		case <-ctx.Done():
			return nil
		case <-ticks:
		}
	}
	return fmt.Errorf("the server has closed the connection: %w", s.conn.LastError())
}

// pull asks for a task only while a core is free, so a slow worker gets fewer.
func (s *shift) pull(ctx context.Context, lane string, consumer jetstream.Consumer) {
	for s.free.Acquire(ctx, 1) == nil {
		s.free.Release(1)
		m, err := consumer.Next(jetstream.FetchMaxWait(beat))
		if errors.Is(err, nats.ErrTimeout) {
			continue
		} else if err != nil {
			time.Sleep(beat / 2)
			if renewed, err := s.consumer(ctx, lane); err == nil { // the server may have lost it
				consumer = renewed
			}
			continue
		}
		var o order
		if json.Unmarshal(m.Data(), &o) != nil || m.Subject() != tasksSubject+lane+"."+o.Study {
			_ = m.Term() // nobody can run it
			continue
		}
		o.Task.Threads = min(max(o.Task.Threads, 1), s.Cores)
		release := keepLease(m)
		if s.free.Acquire(ctx, int64(o.Task.Threads)) != nil {
			release()
			_ = m.Nak() // or else the lease ends
			return
		}
		s.running.Go(func() {
			defer s.free.Release(int64(o.Task.Threads))
			settled := s.do(ctx, o, lane == nativeLane)
			// If neither arrives, the lease ends and the study is asked again.
			if release(); settled {
				_ = m.Ack()
			} else {
				_ = m.NakWithDelay(beat / 2)
			}
		})
	}
}

func keepLease(m jetstream.Msg) (release func()) {
	released := make(chan struct{})
	go func() {
		for ticks := time.Tick(beat); ; {
			select {
			case <-released:
				return
			case <-ticks:
				_ = m.InProgress() // at worst the task is done twice
			}
		}
	}()
	return func() { close(released) }
}

// do reports whether the task can leave the queue.
func (s *shift) do(ctx context.Context, o order, native bool) (settled bool) {
	n := notice{Worker: s.self, Number: o.Number}
	if isWanted, err := s.tell(ctx, o.Study, n); err != nil || !isWanted {
		return err == nil
	}
	reconnects := s.conn.Stats().Reconnects
	switch outcome, err := s.shelf.run(ctx, o, native); {
	case err == nil:
		n.Outcome = &outcome
	case s.conn.IsConnected() && s.conn.Stats().Reconnects == reconnects:
		n.Refusal = err.Error()
	default: // the server went away during the fetch, which is no fault of the job
		return false
	}
	isWanted, err := s.tell(ctx, o.Study, n)
	return err == nil && (n.Outcome != nil || !isWanted)
}

// tell reports whether the study wanted the task. One that is gone does not.
func (s *shift) tell(ctx context.Context, study string, n notice) (bool, error) {
	data, err := json.Marshal(n)
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return false, err
	}
	ctx, cancel := context.WithTimeout(ctx, 2*lease)
	defer cancel()
	answer, err := s.conn.RequestWithContext(ctx, studySubject+study, data)
	if errors.Is(err, nats.ErrNoResponders) {
		return false, nil
	}
	return err == nil && string(answer.Data) == wanted, err
}
