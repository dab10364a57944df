package cooptest

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
)

// given has a supplier serve alone if a condition holds.
func given(condition string, iri string) string {
	return fmt.Sprintf("i_intent(L,_,part(X,Y,Z)) :- "+condition+". i_empowered(_,_,_). i_authorized(_,_,_).", "'"+iri+"'")
}

func ask(a *apitest.Agent, artifact, goal string) *apitest.Response {
	a.Site.T.Helper()
	return a.Post(artifact+"/ask", apitest.JSON(object{"goal": goal}))
}

func TestAReaderAsksOnlyWhatIsShared(t *testing.T) {
	m := newMarket(t)
	s := m.supplier("s", 9, "shared(price/2). shared(broken/0). price(widget, 3). price(bolt, 1). margin(40). broken :- _ is secret + 1.")
	ana := m.client("ana", "promote")
	ask(ana, s, "price(X, Y)").Want(http.StatusNotFound)
	m.Admin.SetACL(s, apitest.Grant(ana.Subject(), "acl:Read"))
	ask(ana, s, "price(X, Y)").Is(`["price(widget,3)","price(bolt,1)"]`)
	ask(ana, s, "stock(_, green, N)").Is(`["stock(widget,green,9)"]`)
	ask(ana, s, "broken").Want(http.StatusUnprocessableEntity).Lacks("secret")
	for _, goal := range list("margin(M)", "unheard(M)", "price(_, _), margin(M)", "call(margin, M)") {
		ask(ana, s, goal).Want(http.StatusForbidden)
	}
	ask(m.Admin, s, "margin(M)").Is(`["margin(40)"]`)
	ask(m.Admin, s, "margn(M)").Want(http.StatusBadRequest)

	own := "sla('" + ana.WebID() + "', L)"
	ask(ana, m.coop, own).OK().Has("l0")
	ask(m.Register("bo"), m.coop, own).Want(http.StatusForbidden)
	ask(m.Admin, m.coop, "sla('/agents/ana#me', L)").OK().Has("l0")
	ask(m.Admin, m.coop, "sla(Anyone, l0)").Want(http.StatusBadRequest).Has("WebID")
}

func TestAComparisonWrittenAsAQuestionIsRefused(t *testing.T) {
	m := newMarket(t)
	s := m.supplier("s", 9, "")
	for _, body := range list("Z <= 1000", "stock(_,_,V), Z <= V", "50 <= Z", "L <= l2", "not Z + 1 <= 9") {
		write(m.Admin, s, "rules", "\ni_intent(L, buy, part(_,_,Z)) :- "+body+".").Want(http.StatusBadRequest).Has("line 2", "at most")
	}
}

func TestRulesAskWithTheirAuthorsCurrentRights(t *testing.T) {
	m := newMarket(t)
	ana, olga := m.client("ana", "promote"), m.Register("olga")
	oracle := m.Admin.Artifact(m.workspace, "Supplier", "oracle", object{"stock": widgets(5), "rules": "shared(low/1). low(L) :- L < l1."})
	for name, condition := range map[string]string{"a": "stock(X,Y,V) <= %s, Z =< V", "b": "not low(L) <= %s"} {
		m.Admin.SetACL(m.Admin.Artifact(m.workspace, "Supplier", name, object{"stock": widgets(9)}), apitest.Grant(olga.Subject(), "acl:Control"))
		write(olga, m.path(name), "rules", given(condition, m.URL+oracle+"#artifact")).OK()
	}
	m.set(m.coop, "members", list(m.path("a"), m.path("b")))
	m.wantOptions(ana, 1)

	m.Admin.SetACL(oracle, apitest.Grant(olga.Subject(), "acl:Read"))
	m.wantOptions(ana, 6, "b i6")
	offered := m.wantOptions(ana, 1, "a i1", "b i1")
	m.commit(ana, offered[0]).OK()
	m.Admin.SetACL(oracle)
	m.commit(ana, offered[1]).Want(http.StatusConflict)

	var delegation struct{ Token string }
	olga.Post("/agents/olga/delegations", `{"to": "urn:app"}`).OK().Decode(&delegation)
	write(&apitest.Agent{Site: m.Site, Token: delegation.Token}, m.path("a"), "rules", "").Want(http.StatusForbidden).Has("itself")
}

func TestAStatusThatAsksIsNeverStale(t *testing.T) {
	m := newMarket(t)
	registry := m.Admin.Artifact(m.workspace, "Supplier", "registry", object{"rules": "may_be_absent(bankrupt/1)."})
	m.set(m.coop, "rules", "sla_init(_, C, join, l3, _, _) :- not bankrupt(C) <= '"+registry+"'.")
	m.supplier("s", 9, willing)
	ana, lounge := m.client("ana", "join"), m.lounge("l3")
	m.commit(ana, m.options(ana, 1)[0]).OK()
	stream := ana.Stream(lounge + "/properties/on")

	m.set(registry, "rules", "bankrupt('"+ana.WebID()+"').")
	ana.Post(lounge+"/toggle", "").Want(http.StatusNotFound)
	m.server.Clock.Advance(day / 24)
	wantClosed(stream)
}

func TestCyclesEnd(t *testing.T) {
	m := newMarket(t)
	m.supplier("a", 9, given("not p <= %s", m.path("b"))+" p :- p <= '"+m.path("b")+"'.")
	m.supplier("b", 9, given("not q <= %s", m.path("b"))+" p :- p <= '"+m.path("a")+"'. q :- not q <= '"+m.path("b")+"'.")
	m.wantOptions(m.client("ana", "join"), 1)
	ask(m.Admin, m.path("a"), "p").Has("at most 8 clients")
}

func TestAskingAPeer(t *testing.T) {
	const token = "the-first-servers-token"
	t.Setenv("PEER_TOKEN", token)
	there := apitest.Start(t)
	m := newMarket(t, func(o *environment.Options) { o.Peers = []environment.Peer{{URL: there.URL, Token: token}} })
	there.Options.Manifest = filepath.Join(t.TempDir(), "environment.yaml")
	if err := os.WriteFile(there.Options.Manifest, []byte("agents: [{name: here, tokenEnv: PEER_TOKEN, speaksFor: ['"+m.URL+"']}]"), 0o600); err != nil {
		t.Fatal(err)
	}
	there.Restart()
	depot := there.Admin.Artifact(there.Admin.Workspace("/", "far"), "Supplier", "depot", object{"stock": widgets(5), "rules": "shared(recalled/1). recalled(bolt)."})
	m.supplier("a", 9, given("stock(X,Y,V) <= %s, Z =< V", there.URL+depot))
	m.supplier("b", 9, given("not recalled(X) <= %s", there.URL+depot))
	ana := m.client("ana", "join")
	m.wantOptions(ana, 1)

	there.Admin.SetACL(depot, apitest.Grant(m.Admin.Subject(), "acl:Read"))
	m.wantOptions(ana, 6, "b i6")
	offered := m.wantOptions(ana, 1, "a i1", "b i1")
	m.commit(ana, offered[0]).OK()
	there.Admin.Put(depot+"/properties/rules", apitest.JSON("shared(recalled/1). recalled(widget).")).OK()
	m.commit(ana, offered[1]).Want(http.StatusConflict)
}

func TestASilentPeerPermitsNothingAndHoldsNobodyUp(t *testing.T) {
	t.Parallel() // it waits for a real deadline
	asked, silent := make(chan bool, 8), make(chan bool)
	peer := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body) // only then is a hang-up noticed
		select {
		case <-silent:
			asked <- true
			<-r.Context().Done()
		default:
			_, _ = io.WriteString(w, "[]")
		}
	}))
	defer peer.Close()
	m := newMarket(t, func(o *environment.Options) { o.Peers = []environment.Peer{{URL: peer.URL, Token: "any"}} })
	m.supplier("asks", 9, given("not recalled(X) <= %s", peer.URL+"/depot"))
	m.supplier("sound", 9, willing)
	ana := m.client("ana", "join")
	offered := m.wantOptions(ana, 1, "asks i1", "sound i1")

	close(silent)
	waiting := make(chan int, 1)
	go func() { waiting <- m.commit(ana, offered[0]).Status }()
	apitest.Await(t, asked, "the question")
	m.commit(ana, offered[1]).OK()
	if len(waiting) > 0 {
		t.Fatal("a commit has waited for another's question")
	}
	m.wantOptions(ana, 1, "sound i1")
	if status := apitest.Await(t, waiting, "the deadline"); status != http.StatusConflict {
		t.Fatal(status)
	}
}
