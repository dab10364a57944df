package web_test

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/web"
)

const tooMany = http.StatusTooManyRequests

// asProxy lets the test say from where each request comes.
var asProxy = web.WithTrustedProxies(netip.MustParsePrefix("127.0.0.0/8"))

// limited is a server whose limits begin once it has two agents and a lamp for them.
type limited struct {
	*apitest.Server
	ana, ben *apitest.Agent
	lamp     string
}

func startLimited(t *testing.T, options ...web.Option) limited {
	s := apitest.Start(t, apitest.Durable(t))
	l := limited{s, s.Register("ana"), s.Register("ben"), s.Admin.Artifact(s.Admin.Workspace("/", "lab"), "Lamp", "lamp")}
	s.Admin.SetACL(l.lamp, apitest.Grant(apitest.Everyone, "acl:Read, acl:Write"))
	s.Web = append([]web.Option{web.WithClock(s.Clock)}, options...)
	s.Restart()
	return l
}

// allowance counts the requests that pass before the first 429.
func allowance(agent *apitest.Agent, headers ...string) (passed int) {
	for passed < 200 && agent.Get("/", headers...).Status != tooMany {
		passed++
	}
	return passed
}

func wantAllowance(t *testing.T, want int, agent *apitest.Agent, headers ...string) {
	t.Helper()
	if got := allowance(agent, headers...); got != want {
		t.Errorf("%d requests passed with %q, and %d should have", got, headers, want)
	}
}

func TestAnAgentPastItsRateIsRefusedAndOthersAreNot(t *testing.T) {
	l := startLimited(t, web.WithLimits(2, 0), asProxy)
	wantAllowance(t, 20, l.ana)
	refusal := l.ana.Get("/", "X-Forwarded-For", "192.0.2.1", "Accept", "text/html", "Origin", "https://app.example")
	refusal.Want(tooMany).Has("at most 2 requests a second").WantHeader("Retry-After", "1").WantHeader("Content-Type", "application/problem+json")
	refusal.WantHeader("Access-Control-Allow-Origin", "https://app.example")
	if existing, absent := transcript(l.ana.Get("/workspaces/lab/acl")), transcript(l.ana.Get("/workspaces/no/acl")); existing != absent {
		t.Errorf("the refusal tells of its target:\n%s\n%s", existing, absent)
	}
	l.ben.Get("/").OK()
	l.Clock.Advance(time.Second)
	wantAllowance(t, 2, l.ana)
	l.Clock.Advance(time.Hour)
	wantAllowance(t, 20, l.ana)
}

func TestAnAddressHasFourTimesTheRateAndIPv6CountsByNetwork(t *testing.T) {
	l := startLimited(t, web.WithLimits(1, 0), asProxy)
	for _, c := range []struct {
		from string
		want int
	}{{"192.0.2.1", 40}, {"::ffff:192.0.2.1", 0}, {"192.0.2.2", 40}, {"2001:db8::1", 40}, {"2001:db8::f:2", 0}, {"2001:db8:0:1::1", 40}, {"192.0.2.9, 192.0.2.1", 0}} {
		wantAllowance(t, c.want, l.Anonymous, "X-Forwarded-For", c.from)
	}
	l.Anonymous.Get("/nowhere", "X-Forwarded-For", "192.0.2.1").Want(tooMany)
	l.Anonymous.Get("/healthz", "X-Forwarded-For", "192.0.2.1").OK()
	l.Anonymous.Get("/readyz", "X-Forwarded-For", "192.0.2.1").OK()
}

func TestForwardedAddressesCountOnlyFromATrustedProxy(t *testing.T) {
	l := startLimited(t, web.WithLimits(1, 0), web.WithTrustedProxies(netip.MustParsePrefix("10.0.0.0/8")))
	wantAllowance(t, 40, l.Anonymous, "X-Forwarded-For", "192.0.2.1")
	wantAllowance(t, 0, l.Anonymous, "X-Forwarded-For", "192.0.2.2")
}

func TestFailedAuthenticationCountsTenfoldAgainstTheAddress(t *testing.T) {
	l := startLimited(t, web.WithLimits(1, 0))
	wantAllowance(t, 4, &apitest.Agent{Site: l.Site, Token: "wrong"})
	l.ana.Get("/").Want(tooMany).Has("an address")
}

func TestZeroIsNoLimit(t *testing.T) {
	l := startLimited(t, web.WithLimits(0, 0))
	wantAllowance(t, 200, &apitest.Agent{Site: l.Site, Token: "wrong"})
	l.ana.Dial().Subscribe(l.lamp)
}

// connection is a client that holds on to one connection.
type connection struct {
	net.Conn
	answers *bufio.Reader
}

func (l limited) connect(t *testing.T) connection {
	conn, err := net.Dial("tcp", strings.TrimPrefix(l.URL, "http://"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(apitest.Patience))
	return connection{conn, bufio.NewReader(conn)}
}

// ask sends the head of a request, and returns the answer's status, or zero if there is none.
func (c connection) ask(line string, headers ...string) int {
	fmt.Fprintf(c, "%s HTTP/1.1\r\n%s\r\n\r\n", line, strings.Join(append(headers, "Host: askr.test"), "\r\n"))
	answer, err := http.ReadResponse(c.answers, nil)
	if err != nil {
		return 0
	}
	defer answer.Body.Close()
	_, _ = io.Copy(io.Discard, answer.Body)
	return answer.StatusCode
}

func TestARefusalWaitsForNoBody(t *testing.T) {
	l := startLimited(t, web.WithLimits(1, 0))
	allowance(l.ana)
	if status := l.connect(t).ask("POST "+l.lamp+"/setColor", "Authorization: Bearer "+l.ana.Token, "Content-Length: 9"); status != tooMany {
		t.Errorf("the agent got %d", status)
	}
	allowance(l.Anonymous)
	if status := l.connect(t).ask("POST /session", "Origin: "+l.URL, "Content-Length: 9"); status != tooMany {
		t.Errorf("the sign-in got %d", status)
	}
}

func TestMessagesOnASocketCountAsRequests(t *testing.T) {
	l := startLimited(t, web.WithLimits(1, 0))
	socket := l.ana.Dial()
	for range 9 {
		socket.Must("invoke", l.lamp+"/toggle", "")
	}
	if frame := socket.Ask("invoke", l.lamp+"/toggle", ""); frame.Problem.Status != tooMany {
		t.Fatal(frame.Raw)
	}
	l.ben.Get(l.lamp + "/properties/on").Is("true")
}

// eventually waits for the server to notice that a connection has ended.
func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(apitest.Patience); !holds(); {
		if time.Now().After(deadline) {
			t.Fatal("waited in vain until ", what)
		}
	}
}

func TestAnAgentHoldsOnlySoMuchOpen(t *testing.T) {
	l := startLimited(t, web.WithLimits(0, 2), asProxy)
	on, events := l.lamp+"/properties/on", "text/event-stream"
	for range 3 { // what is refused, or over, takes no room
		l.ana.Get("/ws").Want(http.StatusBadRequest)
		l.ana.Get("/workspaces/no", "Accept", events).Want(http.StatusNotFound)
		l.ana.Get(on + "?poll=new").OK()
	}
	stream, socket := l.ana.Stream(on), l.ana.Dial()
	for _, target := range []string{on, "/events", "/mcp", "/ws"} {
		l.ana.Get(target, "Accept", events).Want(tooMany).Has("an agent holds at most 2").WantHeader("Retry-After", "1")
	}
	l.ana.Get(on + "?poll=new").Want(tooMany)
	l.ana.Get(on).OK()
	l.ben.Stream(on)

	hasRoom := func() bool { return l.ana.Get(on+"?poll=new").Status != tooMany }
	stream.Close()
	eventually(t, "the stream's room is free", hasRoom)
	l.ana.Stream(on)
	_ = socket.Conn.Close()
	eventually(t, "the socket's room is free", hasRoom)
}

func TestAnAddressHoldsOnlySoMuchOpen(t *testing.T) {
	l := startLimited(t, web.WithLimits(0, 1), asProxy)
	for range 4 {
		l.Anonymous.Stream(l.lamp, "X-Forwarded-For", "192.0.2.1")
	}
	l.ana.Get(l.lamp+"?poll=new", "X-Forwarded-For", "192.0.2.1").Want(tooMany).Has("an address holds at most 4")
	l.ana.Get(l.lamp+"?poll=new", "X-Forwarded-For", "192.0.2.2").OK()
}

func TestAnAddressHasOnlySoManyConnections(t *testing.T) {
	l := startLimited(t, web.WithLimits(0, 1))
	var held []connection
	for i := range 4 {
		if held = append(held, l.connect(t)); held[i].ask("GET /") != http.StatusOK {
			t.Fatalf("connection %d was refused", i+1)
		}
	}
	for request, want := range map[string]int{"GET /": tooMany, "GET /readyz": http.StatusOK} {
		if c := l.connect(t); c.ask(request) != want || c.ask(request) != 0 {
			t.Errorf("%s on a fifth connection should get %d, and be the last", request, want)
		}
	}
	for range 64 {
		held = append(held, l.connect(t))
	}
	if status := l.connect(t).ask("GET /"); status != 0 {
		t.Errorf("a connection far past the limit was kept, and got %d", status)
	}
	for _, c := range held {
		_ = c.Close()
	}
	eventually(t, "there is room", func() bool {
		c := l.connect(t)
		defer c.Close()
		return c.ask("GET /") == http.StatusOK
	})
}

// nowhere is a ResponseWriter that costs nothing.
type nowhere http.Header

func (w nowhere) Header() http.Header          { return http.Header(w) }
func (nowhere) Write(body []byte) (int, error) { return len(body), nil }
func (nowhere) WriteHeader(int)                {}

func emptyHandler(t testing.TB) http.Handler {
	handler := web.NewHandler(apitest.Start(t).Env, web.WithLimits(100_000_000, 1))
	handler.AddEmptyRoute("/empty")
	return handler
}

func TestIdsLimitsAndMetricsAllocateOnlyTheId(t *testing.T) {
	handler, w, r := emptyHandler(t), nowhere{}, httptest.NewRequest(http.MethodGet, "/empty", nil)
	// Other goroutines are counted too, and the race detector makes pools drop some of what they get.
	fewest := math.Inf(1)
	for range 200 {
		fewest = min(fewest, testing.AllocsPerRun(1, func() { handler.ServeHTTP(w, r) }))
	}
	if fewest > 2 { // the id is a string in a slice
		t.Errorf("%v allocations", fewest)
	}
}

// BenchmarkDispatch is what every request pays before its route, beside what Echo alone takes.
func BenchmarkDispatch(b *testing.B) {
	bare := echo.New()
	bare.GET("/empty", func(echo.Context) error { return nil })
	for name, handler := range map[string]http.Handler{"echo": bare, "askr": emptyHandler(b)} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			w, r := nowhere{}, httptest.NewRequest(http.MethodGet, "/empty", nil)
			for b.Loop() {
				handler.ServeHTTP(w, r)
			}
		})
	}
}
