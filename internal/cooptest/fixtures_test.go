package cooptest

import (
	"fmt"
	"path"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestMain(m *testing.M) { apitest.Main(m) }

type object = map[string]any

func list(items ...string) []string { return items }

const (
	// alone and jointly let a supplier give anything to anyone who has a status.
	alone   = "i_intent(_,_,_). i_empowered(_,_,_). i_authorized(_,_,_).\n"
	jointly = "c_intent(_,_,_). c_empowered(_,_,_). c_authorized(_,_,_).\n"
	willing = alone + jointly

	statusRules = `sla_init(_, _, join, l3, _, _).
sla_init(_, _, promote, l0, _, _).
sla_term(_, _, default, _, _, _).
`
)

var levels = list("l0", "l1", "l2", "l3")

// market is a workspace with a cooperative. Its clients may use that, and see none of its suppliers.
type market struct {
	*apitest.Site
	server          *apitest.Server // nil for the binary
	workspace, coop string
}

func newMarket(t testing.TB, options ...apitest.Option) *market {
	s := apitest.Start(t, options...)
	m := marketAt(s.Site)
	m.server = s
	return m
}

func marketAt(site *apitest.Site) *market {
	m := &market{Site: site, workspace: site.Admin.Workspace("/", "market")}
	m.coop = m.cooperative("coop")
	return m
}

func (m *market) cooperative(name string, members ...string) string {
	m.T.Helper()
	coop := m.Admin.Artifact(m.workspace, "Cooperative", name, object{"members": append([]string{}, members...), "levels": levels, "rules": statusRules})
	m.Admin.SetACL(coop, apitest.Grant(apitest.SignedIn, "acl:Read, acl:Append"))
	return coop
}

// at returns the same market with another cooperative.
func (m *market) at(coop string) *market {
	other := *m
	other.coop = coop
	return &other
}

func (m *market) path(name string) string { return m.workspace + "/artifacts/" + name }

func widgets(quantity int) []string { return list(fmt.Sprintf("stock(widget,green,%d)", quantity)) }

// supplier makes one, and enrols it.
func (m *market) supplier(name string, quantity int, rules string) string {
	m.T.Helper()
	supplier := m.Admin.Artifact(m.workspace, "Supplier", name, object{"stock": widgets(quantity), "rules": rules})
	var members []string
	m.Admin.Get(m.coop + "/properties/members").OK().Decode(&members)
	m.set(m.coop, "members", append(members, m.URL+supplier))
	return supplier
}

func write(a *apitest.Agent, artifact, property string, value any) *apitest.Response {
	a.Site.T.Helper()
	return a.Put(artifact+"/properties/"+property, apitest.JSON(value))
}

func (m *market) set(artifact, property string, value any) {
	m.T.Helper()
	write(m.Admin, artifact, property, value).OK()
}

func (m *market) stock(supplier string) (quantity int) {
	m.T.Helper()
	var facts []string
	m.Admin.Get(supplier + "/properties/stock").OK().Decode(&facts)
	if _, err := fmt.Sscanf(facts[0], "stock(widget,green,%d)", &quantity); err != nil {
		m.T.Fatal(facts, err)
	}
	return quantity
}

func (m *market) record(about *apitest.Agent, act string, more ...any) {
	m.T.Helper()
	event := object{"agent": about.WebID(), "act": act}
	for pair := range slices.Chunk(more, 2) {
		event[fmt.Sprint(pair[0])] = pair[1]
	}
	m.Admin.Post(m.coop+"/record", apitest.JSON(event)).OK()
}

// client registers an agent with a history.
func (m *market) client(name string, acts ...string) *apitest.Agent {
	m.T.Helper()
	a := m.Register(name)
	for _, act := range acts {
		m.record(a, act)
	}
	return a
}

type slice struct {
	Supplier, Mode string
	Quantity       int
}

type option struct {
	ID     string
	Slices []slice
	Cut    bool
}

func (o option) String() string {
	var parts []string
	for _, s := range o.Slices {
		parts = append(parts, fmt.Sprint(path.Base(strings.TrimSuffix(s.Supplier, "#artifact")), " ", s.Mode, s.Quantity))
	}
	return strings.Join(parts, " + ")
}

func order(quantity int) string {
	return fmt.Sprintf(`{"action": "buy", "resource": "part(widget,green,%d)"}`, quantity)
}

func (m *market) options(a *apitest.Agent, quantity int) (options []option) {
	m.T.Helper()
	a.Post(m.coop+"/options", order(quantity)).OK().Decode(&options)
	return options
}

// wantOptions takes each as, for instance, "s1 c200 + s4 c50".
func (m *market) wantOptions(a *apitest.Agent, quantity int, want ...string) []option {
	m.T.Helper()
	options := m.options(a, quantity)
	if fmt.Sprintf("%q", options) != fmt.Sprintf("%q", want) {
		m.T.Fatalf("the options for %d are %q, want %q", quantity, options, want)
	}
	return options
}

func (m *market) commit(a *apitest.Agent, o option) *apitest.Response {
	m.T.Helper()
	return a.Post(m.coop+"/commit", apitest.JSON(object{"option": o.ID}))
}

type event struct {
	ID, Agent, Act  string
	Happens, Amount int
	Slices          []slice
}

func (m *market) history(a *apitest.Agent) (events []event) {
	m.T.Helper()
	for after := ""; ; {
		var page struct {
			Events []event
			Next   string
		}
		m.Admin.Post(m.coop+"/history", apitest.JSON(object{"agent": a.WebID(), "after": after})).OK().Decode(&page)
		if events, after = append(events, page.Events...), page.Next; after == "" {
			return events
		}
	}
}

func (m *market) wantLevels(a *apitest.Agent, want ...string) {
	m.T.Helper()
	var status struct {
		Levels  []string
		Unknown string
	}
	a.Post(m.coop+"/status", "{}").OK().Decode(&status)
	if !slices.Equal(status.Levels, want) || status.Unknown != "" {
		m.T.Fatalf("the status is %+v, want %q", status, want)
	}
}

func (m *market) level(name string) string { return m.URL + m.coop + "/levels/" + name }

// lounge makes a lamp for those who hold a level.
func (m *market) lounge(level string) string {
	lamp := m.Admin.Artifact(m.workspace, "Lamp", "lounge")
	m.Admin.SetACL(lamp, apitest.Grant("acl:agentGroup <"+m.level(level)+">", "acl:Read, acl:Append"))
	return lamp
}

// together sends requests at once, and counts their statuses.
func together(count int, request func(i int) *apitest.Response) map[int]int {
	var mu sync.Mutex
	var all sync.WaitGroup
	counts := map[int]int{}
	for i := range count {
		all.Go(func() {
			status := request(i).Status
			mu.Lock()
			defer mu.Unlock()
			counts[status]++
		})
	}
	all.Wait()
	return counts
}

func wantClosed(s *apitest.Stream) {
	s.Want("askr:closed")
	s.WantEnd()
}

const day = 24 * time.Hour
