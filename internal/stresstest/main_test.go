package stresstest

import (
	"context"
	"flag"
	"fmt"
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
)

var (
	full = flag.Bool("full", false, "kill 200 times, soak for ten minutes, and try the limits that are slow to reach")
	seed = flag.Uint64("seed", 1, "chooses the moments of the kills and the places of damage")
)

type object = map[string]any

func TestMain(m *testing.M) { apitest.Main(m) }

func sized[T any](byDefault, inFull T) T {
	if *full {
		return inFull
	}
	return byDefault
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// baseURL stays the same from one start to the next. The site's client leads it to the port of the moment.
const baseURL = "http://askr.test"

func launch(t *testing.T, data string) *apitest.Process {
	t.Helper()
	return apitest.Launch(t, apitest.Command(t, "serve", "--listen", "127.0.0.1:0", "--base-url", baseURL, "--data", data))
}

// tryStart waits until the server is ready, or has ended with the output that is returned.
func tryStart(t *testing.T, data string) (p *apitest.Process, ready bool, output string) {
	t.Helper()
	p = launch(t, data)
	for {
		line := apitest.Await(t, p.Lines, "the server to start or to end")
		if line == "" {
			return p, false, output
		}
		if _, address, ok := strings.Cut(line, "msg=ready url="+baseURL+"/ listen="); ok {
			p.URL = baseURL
			p.HTTP.Timeout = apitest.Patience
			p.HTTP.Transport.(*http.Transport).DialContext = func(ctx context.Context, network, _ string) (net.Conn, error) {
				return new(net.Dialer).DialContext(ctx, network, address)
			}
			return p, true, output
		}
		output += line + "\n"
	}
}

func start(t *testing.T, data string) *apitest.Process {
	t.Helper()
	p, ready, output := tryStart(t, data)
	if !ready {
		t.Fatalf("the server did not start:\n%s", output)
	}
	return p
}

// attempt is for a request that may get no answer, or is made beside the test's goroutine.
func attempt(site *apitest.Site, request *http.Request) (status int, body string, err error) {
	response, err := site.HTTP.Do(request)
	if err != nil {
		return 0, "", err
	}
	defer response.Body.Close()
	read, err := io.ReadAll(response.Body)
	return response.StatusCode, string(read), err
}

// gauges reads those of the server's metrics that have no labels.
func gauges(site *apitest.Site) map[string]float64 {
	site.T.Helper()
	values := map[string]float64{}
	for line := range strings.Lines(site.Admin.Get("/metrics").OK().Body) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), " ")
		if number, err := strconv.ParseFloat(value, 64); err == nil {
			values[name] = number
		}
	}
	return values
}

// numbered joins what a format with one %d, or several %[1]d, makes of the numbers below count.
func numbered(count int, format, separator string) string {
	return strings.Join(series(count, format), separator)
}

func series(count int, format string) []string {
	items := make([]string, count)
	for i := range items {
		items[i] = fmt.Sprintf(format, i)
	}
	return items
}

// eventually polls for what another process gives no signal of.
func eventually(t testing.TB, what string, every time.Duration, holds func() bool) {
	t.Helper()
	deadline := time.Now().Add(apitest.Patience)
	for tick := time.Tick(every); !holds(); <-tick {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}
