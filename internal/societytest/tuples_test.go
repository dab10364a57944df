package societytest

import (
	"net/http"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestThePapersBlackboard(t *testing.T) {
	c := newClub(t)
	board := c.Admin.Artifact(c.path, "TupleCentre", "bboard")
	c.put(object{
		"user":  object{"assigned": list(anyone), "policy": "can_do(_, bboard ? out(msg(_)), _). can_do(_, bboard ? rd(msg(_)), _)."},
		"admin": object{"assigned": list(c.bo.WebID()), "policy": "can_do(_, bboard ? _, _)."},
	}).OK()
	c.play(c.ana, "user")
	c.play(c.bo, "admin")
	socket := c.ana.Dial().Subscribe(c.URL + board + "/focus")
	socket.Want(`"tuples"`, "[]")

	primitive(c.bo, board, "out", "secret(1)").OK()
	primitive(c.ana, board, "out", "secret(2)").Want(http.StatusForbidden)
	primitive(c.ana, board, "out", "msg(hello)").OK()
	socket.Want("msg(hello)")
	primitive(c.ana, board, "rd", "Anything").Is(`"msg(hello)"`)
	primitive(c.ana, board, "rd", "secret(X)").Want(http.StatusForbidden)
	primitive(c.ana, board, "in", "msg(X)").Want(http.StatusForbidden)
	c.ana.Get(board + "/properties/tuples").Is(`["msg(hello)"]`)
	primitive(c.bo, board, "in", "msg(X)").Is(`"msg(hello)"`)
}

func TestThePapersMessageBox(t *testing.T) {
	c := newClub(t)
	box := c.Admin.Artifact(c.path, "TupleCentre", "msg_box")
	c.open(`can_do(_, msg_box ? out(msg(_, _)), _).
		can_do(_, msg_box ? in(msg(Me, _)), _) :- agent_id(Me).
		can_do(S, msg_box ? inp(msg(Me, Text)), got(Text, S)) :- agent_id(Me).`)
	c.play(c.ana, "member")
	c.play(c.bo, "member")
	primitive(c.ana, box, "out", "msg("+atom(c.bo)+", first)").OK()
	primitive(c.ana, box, "in", "msg("+atom(c.bo)+", X)").Want(http.StatusForbidden)
	primitive(c.ana, box, "inp", "msg(To, X)").Is("null")
	c.wantState(c.ana, "init")
	c.ana.Get(box + "/properties/tuples").Want(http.StatusForbidden)

	primitive(c.bo, box, "out", "msg("+atom(c.ana)+", second)").OK()
	primitive(c.ana, box, "inp", "X").Has("second")
	c.wantState(c.ana, "got(second,init)")
	primitive(c.bo, box, "in", "msg(ME, X)").Has("first")
}

func TestAWaitEndsWithItsRole(t *testing.T) {
	c := newClub(t)
	centre := c.Admin.Artifact(c.path, "TupleCentre", "centre", object{"reactions": "reaction(in(job), (pre, out_r(waiting)))."})
	c.open("can_do(_, _ ? in(job), working).")
	c.play(c.ana, "member")
	answer := waitFor(c.ana, centre, "job")
	primitive(c.Admin, centre, "in", "waiting").OK()
	c.ana.Delete(c.path + "/acc").OK()
	apitest.Await(t, answer, "the refusal").Want(http.StatusNotFound)
}

func waitFor(a *apitest.Agent, centre, term string) <-chan *apitest.Response {
	answer := make(chan *apitest.Response, 1)
	go func() { answer <- primitive(a, centre, "in", term) }()
	return answer
}

const (
	auction = `
reaction(out(announcement(T)), out_r(bids(T, []))).
reaction(in(bid(T, B, _)), (pre, in_r(bids(T, L)), out_r(bids(T, [B|L])), out_r(contractor(T, B)))).
reaction(in(bids(T, _)), (post, in_r(announcement(T)))).
reaction(out(award(T, B)), (in_r(award(T, B)), in_r(contractor(T, B)), out_r(bid(T, B, awarded)), out_r(refuse(T)))).
reaction(out_r(refuse(T)), (in_r(refuse(T)), in_r(contractor(T, B)), out_r(bid(T, B, 'not-awarded')), out_r(refuse(T)))).
reaction(out_r(refuse(T)), (in_r(refuse(T)), no_r(contractor(T, _)))).`
	master = `
can_do(init, tasks ? out(announcement(T)), announced(T)).
can_do(announced(T), tasks ? rd(bids(T, _)), _).
can_do(announced(T), tasks ? in(bids(T, L)), choosing(T, L)).
can_do(choosing(T, L), tasks ? out(award(T, B)), awaiting(T)) :- element(B, L).
can_do(awaiting(T), tasks ? in(result(T, _)), init).`
	worker = `
can_do(init, tasks ? rd(announcement(_)), _).
can_do(init, tasks ? in(bid(T, Me - _, awarded)), awarded(T)) :- agent_id(Me).
can_do(init, tasks ? in(bid(_, Me - _, 'not-awarded')), _) :- agent_id(Me).
can_do(awarded(T), tasks ? out(result(T, _)), init).`
)

func TestAContractNet(t *testing.T) {
	c := newClub(t, apitest.Durable(t))
	tasks := c.Admin.Artifact(c.path, "TupleCentre", "tasks", object{"reactions": auction})
	c.put(object{
		"master": object{"assigned": list(anyone), "policy": master, "excludes": list("worker")},
		"worker": object{"assigned": list(anyone), "policy": worker},
	}).OK()
	c.ask(c.ana, "master", "worker").Want(http.StatusConflict)
	c.play(c.ana, "master")
	c.play(c.bo, "master")
	primitive(c.bo, tasks, "out", "announcement(weed)").OK()
	primitive(c.ana, tasks, "out", "announcement(paint)").OK()

	var workers []*apitest.Agent
	var answers []<-chan *apitest.Response
	for _, name := range list("w1", "w2", "w3") {
		w := c.Register(name)
		c.play(w, "worker")
		primitive(w, tasks, "rd", "announcement(paint)").OK()
		workers, answers = append(workers, w), append(answers, waitFor(w, tasks, "bid(paint, ME - 10, Answer)"))
		primitive(c.ana, tasks, "rd", "bids(paint, ["+atom(w)+" - _ | _])").OK()
	}

	primitive(c.bo, tasks, "rd", "bids(paint, L)").Want(http.StatusForbidden).Has(`"state":"announced(weed)"`)
	primitive(c.bo, tasks, "rd", "bids(T, L)").Is(`"bids(weed,[])"`)
	c.bo.Get(tasks + "/properties/tuples").Is(`["bids(weed,[])"]`)
	primitive(c.ana, tasks, "in", "bids(paint, L)").Has("w1", "w2", "w3")
	if next := standingIn(c.ana.Get(c.path + "/acc")).Admissible; len(next) != 3 || !strings.HasPrefix(next[0], "tasks?out(award(paint,") {
		t.Errorf("with three bids the master may do %q", next)
	}
	primitive(c.ana, tasks, "out", "award(paint, ME - 1)").Want(http.StatusForbidden)
	primitive(c.ana, tasks, "out", "award(paint, Anyone)").Want(http.StatusBadRequest)
	primitive(c.ana, tasks, "out", "award(paint, "+atom(workers[1])+" - 10)").OK()
	for i, want := range list("'not-awarded')", ",awarded)", "'not-awarded')") {
		apitest.Await(t, answers[i], "the answer to a bid").Has(want)
	}

	c.Restart()
	primitive(workers[0], tasks, "out", "result(paint, fake)").Want(http.StatusForbidden).Has(`"state":"init"`)
	result := waitFor(c.ana, tasks, "result(paint, R)")
	primitive(workers[1], tasks, "out", "result(weed, done)").Want(http.StatusForbidden)
	primitive(workers[1], tasks, "out", "result(paint, done)").OK()
	apitest.Await(t, result, "the result").Is(`"result(paint,done)"`)
	c.wantState(c.ana, "init")
	c.wantState(workers[1], "init")
}
