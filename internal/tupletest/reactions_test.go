package tupletest

import (
	"fmt"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

// contractNet coordinates a call for bids: a worker bids by asking for its answer.
const contractNet = `
reaction(out(announcement(Task)), out_r(bids(Task, []))).
reaction(in(bid(Task, Bid, _)), (pre,
    in_r(bids(Task, Others)), out_r(bids(Task, [Bid|Others])), out_r(contractor(Task, Bid)))).
reaction(in(bids(Task, _)), (post, in_r(announcement(Task)))).
reaction(out(award(Task, Bid)), (
    in_r(award(Task, Bid)), in_r(contractor(Task, Bid)), out_r(bid(Task, Bid, awarded)), out_r(refuse_others(Task)))).
reaction(out_r(refuse_others(Task)), (
    in_r(refuse_others(Task)), in_r(contractor(Task, Bid)), out_r(bid(Task, Bid, 'not-awarded')), out_r(refuse_others(Task)))).
reaction(out_r(refuse_others(Task)), (in_r(refuse_others(Task)), no_r(contractor(Task, _)))).
`

func TestContractNet(t *testing.T) {
	c := open(t, contractNet)
	master := c.Register("master")
	c.do(master, "out", "announcement(paint)").OK()
	var bids []call
	for i, name := range []string{"ann", "bob", "cy"} {
		worker := c.Register(name)
		c.do(worker, "rd", "announcement(_)").Is(`"announcement(paint)"`)
		bids = append(bids, c.begin(worker, "in", fmt.Sprintf("bid(paint,%d,Answer)", i)))
		c.do(master, "rd", fmt.Sprintf("contractor(paint,%d)", i)).OK()
	}
	c.do(master, "in", "bids(paint,List)").Is(`"bids(paint,[2,1,0])"`)
	c.do(master, "out", "award(paint,1)").Is(`"award(paint,1)"`)
	bids[0].gets("bid(paint,0,'not-awarded')")
	bids[1].gets("bid(paint,1,awarded)")
	bids[2].gets("bid(paint,2,'not-awarded')")
	c.holds()
}

const manyBidders = 5000

func TestThousandsOfBiddersAreRefused(t *testing.T) {
	bids := "bids(paint,[" + strings.Join(numbered("offer(%d)", manyBidders), ",") + "])"
	c := open(t, contractNet, append(numbered("contractor(paint,%d)", manyBidders), bids, "announcement(paint)")...)
	last := c.begin(c.Register("ann"), "in", "bid(paint,last,_)")
	c.do(c.Admin, "rd", "bids(paint,[last|_])").OK()
	c.do(c.Admin, "in", "bids(paint,_)").Has("[last,offer(0),")
	c.out("award(paint,7)")
	last.gets("bid(paint,last,'not-awarded')")
	c.do(c.Admin, "rdp", "contractor(_,_)").Is("null")
	c.do(c.Admin, "rdp", "refuse_others(_)").Is("null")
}

func TestAFailedReactionLeavesNothing(t *testing.T) {
	c := open(t, `
reaction(out(go), (in_r(kept), out_r(lost), rd_r(absent))).
reaction(out(go), (out_r(lost), out_r(open(_)))).
reaction(out(go), (out_r(lost), _ is one + 1)).
reaction(out_r(lost), out_r(triggered)).
reaction(in_r(kept), out_r(triggered)).
reaction(out(go), (double(21, N), out_r(done(N)))).
double(X, Y) :- Y is 2 * X.`, "kept", "other")
	c.out("go")
	c.holds("kept", "other", "go", "done(42)")
}

func TestEventsAndGuards(t *testing.T) {
	c := open(t, `
reaction(inp(a(X)), (post, success, out_r(took(X)))).
reaction(inp(a(_)), (post, failure, out_r(missed))).
reaction(rd(b), (pre, out_r(b), no_r(c))).
reaction(no_r(c), rd_r(b)).
reaction(rd_r(b), (current_agent(A), out_r(by(A)))).`, "a(1)")
	c.do(c.Admin, "inp", "a(_)").Is(`"a(1)"`)
	c.do(c.Admin, "inp", "a(_)").Is("null")
	c.do(c.Admin, "rd", "b").Is(`"b"`)
	c.holds("took(1)", "missed", "b", "by('"+c.Admin.WebID()+"')")
}

func TestPreReactionsRunOnce(t *testing.T) {
	c := open(t, announcing+"reaction(in(job(N)), (post, out_r(taken(N)))).")
	c.deny("p", `["in"]`, "input == 'job(1)'")
	waiter := c.block(c.Register("ann"), "in", "job(_)")
	c.out("job(1)", "job(2)")
	waiter.gets("job(2)")
	c.holds("job(1)", "taken(2)")
}

var runaways = map[string]string{
	"chain":     "reaction(out(go), out_r(n(0))). reaction(out_r(n(N)), (M is N + 1, out_r(n(M)))).",
	"fork":      "reaction(out(go), out_r(a)). reaction(out_r(a), (out_r(a), out_r(a))).",
	"reads":     "reaction(out(go), rd_r(go)). reaction(rd_r(go), rd_r(go)).",
	"loop":      "reaction(out(go), (out_r(a), between(1, 100000000, _), fail)).",
	"recursion": "reaction(out(go), (out_r(a), spin)). spin :- spin.",
	"growth":    "reaction(out(go), out_r(g(a))). reaction(out_r(g(X)), out_r(g(f(X, X)))).",
	"meal":      "reaction(out(go), out_r(more)). reaction(out_r(more), in_r(kept)). reaction(out_r(more), (in_r(more), out_r(more))).",
	"wide":      "reaction(out(go), out_r(n(0,0,0,0))). reaction(out_r(n(N,_,_,_)), (M is N + 1, out_r(n(M,f(M,M,M,M),f(M,M,M,M),f(M,M,M,M))))).",
	"scan":      "reaction(out(go), out_r(p(0, a))). reaction(out_r(p(N, _)), (no_r(p(X, X)), M is N + 1, out_r(p(M, a)))).",
}

func TestARunawayRefusesThePrimitive(t *testing.T) {
	for name, reactions := range runaways {
		t.Run(name, func(t *testing.T) {
			c := open(t, reactions, "kept")
			if response := c.do(c.Admin, "out", "go"); response.Status != 413 {
				response.Want(422).Has("nothing was done")
			}
			c.holds("kept")
		})
	}
}

func TestAWaiterWhoseReactionsRunAwayLeavesTheTuple(t *testing.T) {
	c := open(t, announcing+`reaction(in(job(_)), (post, current_agent(A), rd_r(cursed(A)), spin)). spin :- spin.`)
	ann, bob := c.Register("ann"), c.Register("bob")
	c.out("cursed('" + ann.WebID() + "')")
	first, second := c.block(ann, "in", "job(_)"), c.block(bob, "in", "job(_)")
	c.out("job(1)")
	first.ends(422)
	second.gets("job(1)")
}

func TestReactionsAreChecked(t *testing.T) {
	c := open(t, "")
	for source, says := range map[string]string{
		"ok.\nreaction(out(a), (pre,)).":      `"line":2`,
		"ok.\n  reaction(put(a), true).":      `"column":3`,
		"reaction(out(a), pre, out_r(b)).":    "brackets",
		"reaction(out(a), out_rr(b)).":        "out_rr/1",
		"reaction(out(a), true). out_r(_).":   "out_r/1",
		"reaction(Event, out_r(saw(Event))).": "one of",
	} {
		making := map[string]any{"artifactClass": "TupleCentre", "artifactName": "d", "initParams": []any{params(source)}}
		c.Admin.Post(c.workspace+"/artifacts/", apitest.JSON(making)).Want(400).Has(says)
		c.Admin.Put(c.path+"/properties/reactions", apitest.JSON(source)).Want(400).Has(says)
	}
	c.Admin.Put(c.path+"/properties/reactions", apitest.JSON("\uFEFFreaction(out(a),\r\n out_r(b)).")).OK()
	c.out("a")
	c.holds("a", "b")
}
