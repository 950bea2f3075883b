package tests

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"rtrun/internal/testenv"
)

// A peer is a program that runs beside a test, and ends with it.
type peer struct {
	tb    testing.TB
	cmd   *exec.Cmd
	stdin io.Writer
	ended chan struct{}

	mu      sync.Mutex
	printed strings.Builder
	seen    int // how far await has read
}

func startPeer(tb testing.TB, dir, program string, args ...string) *peer {
	tb.Helper()
	p := &peer{tb: tb, cmd: exec.CommandContext(tb.Context(), testenv.Program(tb, program), args...), ended: make(chan struct{})}
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr = dir, p, p
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	var err error
	if p.stdin, err = p.cmd.StdinPipe(); err == nil {
		err = p.cmd.Start()
	}
	if err != nil {
		tb.Fatal(err)
	}
	go func() {
		_ = p.cmd.Wait() // exit reads the status
		close(p.ended)
	}()
	tb.Cleanup(func() { <-p.ended })
	return p
}

func (p *peer) Write(text []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.printed.Write(text)
}

func (p *peer) text() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.printed.String()
}

func (p *peer) until(what string, holds func() bool) {
	p.tb.Helper()
	for giveUp := time.Now().Add(time.Minute); !holds(); time.Sleep(time.Millisecond) {
		if text := p.text(); time.Now().After(giveUp) {
			p.tb.Fatalf("waited in vain for %s; %s printed\n%s", what, p.cmd.Path, text[max(len(text)-2000, 0):])
		}
	}
}

// await waits for a match after the previous one, and returns its last group.
func (p *peer) await(pattern string) (group string) {
	p.tb.Helper()
	re := regexp.MustCompile(pattern)
	p.until(pattern, func() bool {
		rest := p.text()[p.seen:]
		m := re.FindStringSubmatchIndex(rest)
		if m != nil {
			group, p.seen = rest[m[len(m)-2]:m[len(m)-1]], p.seen+m[1]
		}
		return m != nil
	})
	return group
}

func (p *peer) say(line string) {
	p.tb.Helper()
	if _, err := fmt.Fprintln(p.stdin, line); err != nil {
		p.tb.Fatal(err)
	}
}

func (p *peer) signal(s syscall.Signal) {
	p.tb.Helper()
	if err := p.cmd.Process.Signal(s); err != nil {
		p.tb.Fatalf("%v\n%s", err, p.text())
	}
}

// exit waits for the program to end with a status, having printed the texts.
func (p *peer) exit(status int, texts ...string) {
	p.tb.Helper()
	p.until("its end", func() bool {
		select {
		case <-p.ended:
			return true
		default:
			return false
		}
	})
	if got := p.cmd.ProcessState.ExitCode(); got != status {
		p.tb.Fatalf("exit status %d, want %d\n%s", got, status, p.text())
	}
	for _, want := range texts {
		if !strings.Contains(p.text(), want) {
			p.tb.Errorf("%q is missing from\n%s", want, p.text())
		}
	}
}

// buildDevice compiles the libmodbus device, and returns its path.
func buildDevice(tb testing.TB) string {
	tb.Helper()
	if _, err := os.Stat("/usr/include/modbus/modbus.h"); err != nil {
		testenv.Missing(tb, "libmodbus-dev")
	}
	dir := tb.TempDir()
	startPeer(tb, dir, "gcc", "-o", "device", testenv.Root("tests", "testdata", "modbus_device.c"), "-lmodbus").exit(0)
	return filepath.Join(dir, "device")
}

// startTCPDevice starts that device on a port, or on any for "0".
func startTCPDevice(tb testing.TB, program, port string) (*peer, string) {
	tb.Helper()
	device := startPeer(tb, "", program, "tcp", port)
	return device, device.await(`ready (\d+)\n`)
}

// startPtyPair makes a serial line, with the ends "near" and "far" in dir.
func startPtyPair(tb testing.TB, dir string) *peer {
	tb.Helper()
	p := startPeer(tb, dir, "socat", "-d", "-d", "pty,raw,echo=0,link=near", "pty,raw,echo=0,link=far")
	p.await("starting data transfer")
	return p
}

// startIORig runs a rig in real time, with its report in r.json.
func startIORig(tb testing.TB, dir, rig string, flags ...string) *peer {
	tb.Helper()
	testenv.Write(tb, dir, "rig.yaml", rig)
	return startPeer(tb, dir, testenv.Rtrun(tb), append([]string{"run", "rig.yaml", "--report", "r.json"}, flags...)...)
}

const servingPort = `serving Modbus.*127\.0\.0\.1:(\d+)`

type ioReport struct {
	Steps   int64
	Unsafe  []string
	Final   map[string]float64
	Devices []struct {
		Name    string
		Details struct {
			Requests, Connections int
			Errors                map[string]int
			WentStale             int                `json:"went_stale"`
			RoundTrip             map[string]float64 `json:"round_trip_ns"`
			Limits                json.RawMessage
		}
	}
	Cores []struct {
		Blocks int `json:"voluntary_switches"`
	}
	Limits json.RawMessage
}

func readIOReport(tb testing.TB, dir string) (report ioReport) {
	tb.Helper()
	data, err := os.ReadFile(filepath.Join(dir, "r.json"))
	if err == nil {
		err = json.Unmarshal(data, &report)
	}
	if err != nil {
		tb.Fatal(err)
	}
	return report
}

// mbpoll makes one request with addresses from 0, and returns what it printed
// with single spaces. Values to write follow the host in args.
func mbpoll(tb testing.TB, port, args string) string {
	tb.Helper()
	if !strings.Contains(args, "-r ") {
		args = "-r 0 " + args
	}
	all := append([]string{"-1", "-0", "-q", "-o", "10", "-p", port}, strings.Fields(strings.Replace(args, "HOST", "127.0.0.1", 1))...)
	out, _ := exec.CommandContext(tb.Context(), testenv.Program(tb, "mbpoll"), all...).CombinedOutput() // it prints its errors
	return strings.Join(strings.Fields(string(out)), " ") + " "
}

// awaitPoll repeats a request of mbpoll until the answer holds a text.
func (p *peer) awaitPoll(port, args, want string) {
	p.tb.Helper()
	if got := mbpoll(p.tb, port, args); !strings.Contains(got, want) {
		p.until(fmt.Sprintf("%q in place of %q", want, got), func() bool { return strings.Contains(mbpoll(p.tb, port, args), want) })
	}
}
