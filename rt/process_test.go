package rt

import (
	"errors"
	"os"
	"os/exec"
	"strings"
	"testing"

	"rtrun/internal/testkit/testenv"
)

func TestACoreThatAnotherHasKilledIsNotSaidToHang(t *testing.T) {
	for want, killedBefore := range map[string]bool{"the core crashed (signal: killed)": true, "it hung": false} {
		job := testJob(1)
		p := &process{
			job: &job, shared: localTeam(t, &job, &fakeClock{}).shared, killed: make(chan error, 1),
			cmd: exec.Command(testenv.Program(t, "sleep"), "600"),
		}
		if err := p.cmd.Start(); err != nil {
			t.Fatal(err)
		}
		if killedBefore {
			_ = p.cmd.Process.Kill()
		}
		p.kill(errors.New("it hung"))
		_ = p.cmd.Wait()
		if err := p.verdict(message{Stage: ready}, 0); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("the verdict is %v, want %s", err, want)
		}
	}
}

func TestACoreIsDyingOnceItsLeadingThreadIsGone(t *testing.T) {
	job := testJob(1)
	p := &process{shared: localTeam(t, &job, &fakeClock{}).shared, cmd: exec.Command(testenv.Program(t, "sleep"), "600")}
	if err := p.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	for tid, want := range map[int]bool{0: false, p.cmd.Process.Pid: false, os.Getpid(): true} { // not yet started, its own, not its own
		p.shared.ledgers[0].tid.Store(int32(tid))
		if p.isDying() != want {
			t.Errorf("with the thread %d, it is dying: %v", tid, !want)
		}
	}
	_ = p.cmd.Process.Kill()
	_ = p.cmd.Wait()
}
