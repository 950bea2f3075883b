package compat

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"rtrun/internal/testkit/surface"
	"rtrun/internal/testkit/testenv"
)

type request struct{ method, path, body string }

const (
	firstHold = "/api/v1/holds/1"
	sweepPath = "/api/v1/sweep?signal=y&trigger=u&above=0.01&before=2ms&duration=8ms"
	// wave gives a sweep its edges.
	wave = "version: 1\nstimuli: [{signal: u, sine: {amplitude: 0.1, frequency: 20 Hz}}]\n"
)

var beginHold = request{"POST", "/api/v1/holds", `{"signal": "gain.k", "value": 2, "rest": 4}`}

// requests has one for each route and method, in an order that works.
var requests = []request{
	{"GET", "/", ""},
	{"GET", "/metrics", ""},
	{"GET", "/api/v1/signals", ""},
	{"GET", "/api/v1/signals/y", ""},
	{"GET", "/api/v1/values?signal=y", ""},
	{"GET", "/api/v1/parameters", ""},
	{"GET", "/api/v1/parameters/gain.k", ""},
	{"PUT", "/api/v1/parameters", `{"values": {"gain.k": 3}}`},
	{"PUT", "/api/v1/parameters/gain.k", `{"value": 4}`},
	{"PUT", "/api/v1/forces/y", `{"value": 5}`},
	{"GET", "/api/v1/forces", ""},
	{"GET", "/api/v1/status", ""},
	{"DELETE", "/api/v1/forces/y", ""},
	{"DELETE", "/api/v1/forces", ""},
	{"GET", "/api/v1/stream?signal=y", ""},
	{"GET", "/api/v1/openapi.yaml", ""},
	{"GET", "/api/v1/access", ""},
	{"GET", "/api/v1/panel", ""},
	{"POST", "/api/v1/panel/preview", "panel: [{group: G, items: [{gauge: y, range: [0, 10], normal: [1, 9]}]}]"},
	{"GET", "/api/v1/provenance", ""},
	{"GET", sweepPath, ""},
	beginHold,
	{"POST", firstHold + "/renew", ""},
	{"DELETE", firstHold, ""},
	{"GET", "/api/v1/diagram", ""},
	{"GET", "/api/v1/diagram/marks", ""},
	{"GET", "/api/v1/diagram/loads", ""},
	{"POST", "/api/v1/captures", `{"signals": ["y"]}`},
	{"POST", "/api/v1/wait", `{"signal": "y", "above": -1}`},
	{"POST", "/api/v1/captures/1/stop", ""},
	{"GET", "/api/v1/captures", ""},
	{"GET", "/api/v1/captures/1", ""},
	{"GET", "/api/v1/captures/1/rows", ""},
	{"DELETE", "/api/v1/captures/1", ""},
	{"POST", "/api/v1/scenarios", `{"text": "expect: [{signal: y, never_below: -1}]", "stop": 0.01}`},
	{"POST", "/api/v1/scenarios/1/wait", ""},
	{"POST", "/api/v1/scenarios/1/stop", ""},
	{"GET", "/api/v1/scenarios/1", ""},
	{"POST", "/api/v1/pause", ""},
	{"POST", "/api/v1/step", ""},
	{"PUT", "/api/v1/snapshots/a", ""},
	{"GET", "/api/v1/snapshots", ""},
	{"POST", "/api/v1/reset", `{"to": "a"}`},
	{"DELETE", "/api/v1/snapshots/a", ""},
	{"POST", "/api/v1/resume", ""},
	{"GET", "/api/v1/journal", ""},
	{"POST", "/api/v1/stop", ""},
}

// ofTheHost matches the paths in a report that only some hosts and runs have.
var ofTheHost = regexp.MustCompile(`\.(degraded|causes|histogram|buckets|worst_misses|misses)[.[]|\.(wake|compute)_\w+\[`)

// Each route keeps its status, its kind of content, and what a program finds in its answer.
func TestSurfaceOfRoutes(t *testing.T) {
	dir := t.TempDir()
	c, now := client{url: serve(t, dir), hold: 1}, surface.Facts{}
	for _, r := range requests {
		route, response := r.method+" "+r.path, c.ask(t, r)
		content, _, _ := strings.Cut(response.Header.Get("Content-Type"), ";")
		now[route] = response.Status + ", " + content
		var inside surface.Facts
		switch {
		case strings.Contains(content, "json"):
			inside = keysOf(t, route, response.Body)
		case r.path == "/metrics":
			inside = metricsOf(response.Body)
		case r.path == sweepPath:
			inside = layoutOfSweep(response.Body)
		case r.path == "/api/v1/journal":
			testenv.Write(t, dir, "fetched.journal", string(must(io.ReadAll(response.Body))))
			inside = surface.Facts{"replay": fmt.Sprint("exit status ", testenv.Run(t, dir, "sim", "m.yaml", "--replay", "fetched.journal").Exit)}
		}
		for name, what := range inside {
			now[route+" "+name] = what
		}
		_ = response.Body.Close()
	}
	surface.Check(t, "routes", func(surface.Facts) surface.Facts { return now })
}

// A route without a request would go into a release unpinned.
func TestEveryRouteHasARequest(t *testing.T) {
	var described struct {
		Paths map[string]map[string]yaml.Node
	}
	if err := yaml.Unmarshal(must(os.ReadFile(testenv.Root("internal", "run", "web", "openapi.yaml"))), &described); err != nil || len(described.Paths) == 0 {
		t.Fatalf("no route is described: %v", err)
	}
	for path, methods := range described.Paths {
		delete(methods, "parameters")
		pattern := regexp.MustCompile("^/api/v1" + regexp.MustCompile(`\{\w+}`).ReplaceAllString(path, "[^/]+") + `(\?|$)`)
		for method := range methods {
			if !slices.ContainsFunc(requests, func(r request) bool { return strings.EqualFold(r.method, method) && pattern.MatchString(r.path) }) {
				t.Errorf("add a request for %s %s", strings.ToUpper(method), path)
			}
		}
	}
}

// keysOf returns the types of the keys in an answer, or in the first line of a stream.
func keysOf(t *testing.T, route string, body io.Reader) surface.Facts {
	t.Helper()
	var first json.RawMessage
	if err := json.NewDecoder(body).Decode(&first); err != nil {
		t.Fatalf("%s: %v", route, err)
	}
	keys := surface.Facts{}
	for path, kind := range surface.Types(must(surface.Values(first))) {
		if path != "" && !ofTheHost.MatchString(path) && !regexp.MustCompile(`\[[1-9]`).MatchString(path) {
			keys[path] = kind
		}
	}
	return keys
}

func metricsOf(body io.Reader) surface.Facts {
	metrics := surface.Facts{}
	for _, m := range regexp.MustCompile(`(?m)^# TYPE (\S+) (\S+)`).FindAllSubmatch(must(io.ReadAll(body)), -1) {
		metrics[string(m[1])] = string(m[2])
	}
	return metrics
}

// layoutOfSweep describes the rows from the edge on, where y is 4 u. Those before
// it are fewer if the edge comes at once.
func layoutOfSweep(body io.Reader) surface.Facts {
	var times []float64
	var row struct{ Time, Y float64 }
	for binary.Read(body, binary.LittleEndian, &row) == nil {
		if row.Y > 0.04 {
			times = append(times, row.Time)
		}
	}
	if len(times) == 0 {
		return nil
	}
	return surface.Facts{"from the edge": fmt.Sprintf("%d rows of time and y, over %.3f s", len(times), times[len(times)-1]-times[0])}
}

type client struct {
	url  string
	hold int // the number that stands in for the first hold's
}

// ask begins a new hold if the last has lapsed, as it may on a loaded machine.
func (c *client) ask(t *testing.T, r request) *http.Response {
	t.Helper()
	for {
		path := strings.Replace(r.path, firstHold, fmt.Sprint(beginHold.path, "/", c.hold), 1)
		response, err := http.DefaultClient.Do(must(http.NewRequestWithContext(t.Context(), r.method, c.url+path, strings.NewReader(r.body))))
		if err != nil {
			t.Fatal(err)
		}
		if response.StatusCode != http.StatusNotFound || !strings.HasPrefix(r.path, firstHold) || c.hold >= 10 {
			return response
		}
		_ = response.Body.Close()
		_ = c.ask(t, beginHold).Body.Close()
		c.hold++
	}
}

// serve starts a run of m.yaml in dir with a dashboard, and returns its address.
func serve(t *testing.T, dir string) string {
	t.Helper()
	t.Setenv("RTRUN_HTTP_TOKEN", "")
	cmd := exec.CommandContext(t.Context(), testenv.Rtrun(t), "run", testenv.Write(t, dir, "m.yaml", gainRig), "--scenario", testenv.Write(t, dir, "wave.yaml", wave),
		"--journal", filepath.Join(dir, "run.journal"), "--stop", "60s", "--http", "127.0.0.1:0")
	log := must(cmd.StderrPipe())
	testenv.OwnCores(t)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Wait() })
	var printed strings.Builder
	for lines := bufio.NewScanner(log); lines.Scan(); {
		if url := regexp.MustCompile(`http://127\.0\.0\.1:\d+`).FindString(lines.Text()); url != "" {
			return url
		}
		printed.WriteString(lines.Text() + "\n")
	}
	t.Fatalf("the run serves nothing:\n%s", &printed)
	return ""
}
