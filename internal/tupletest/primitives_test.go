package tupletest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestPrimitives(t *testing.T) {
	c := open(t, "")
	ann := c.Register("ann")
	c.do(ann, "out", "job( 1, 'a' )").Is(`"job(1,a)"`)
	c.out("job(2,b)", "job(1,a)", "pair(x,y)", "pair(z,z)", "7", "7.0", "to(f(bob,1))")
	c.do(ann, "rd", "job(N,_)").Is(`"job(1,a)"`)
	c.do(ann, "rdp", "job(_,b)").Is(`"job(2,b)"`)
	c.do(ann, "in", "job(_,_)").Is(`"job(1,a)"`)
	c.do(ann, "inp", "pair(X,X)").Is(`"pair(z,z)"`)
	c.do(ann, "inp", "pair(X,X)").Is(`null`)
	c.do(ann, "rdp", "job(3,_)").Is(`null`)
	c.do(ann, "inp", "7.0").Is(`"7.0"`)
	c.do(ann, "inp", "to(f(bob,_))").Is(`"to(f(bob,1))"`)
	c.do(ann, "inp", "Anything").Is(`"job(2,b)"`)
	c.holds("job(1,a)", "pair(x,y)", "7")
	ann.Get(c.path).OK().Has("prolog-term")
}

func TestBadInputIsRefused(t *testing.T) {
	c := open(t, "")
	for _, action := range []string{"out", "rd", "in", "rdp", "inp"} {
		c.do(c.Admin, action, "job(1,\n  ,)").Want(400).Has(`"line":2`, `"column":3`)
		c.do(c.Admin, action, strings.Repeat("a", 64<<10+1)).Want(413)
		c.Admin.Post(c.path+"/"+action, "7").Want(400)
	}
	c.do(c.Admin, "out", "job(X)").Want(400).Has("variable")
	c.do(c.Admin, "out", "f("+strings.Repeat("a,", 64)+"a)").Want(413)
	c.holds()
}

func TestReadingNeedsOnlyRead(t *testing.T) {
	c := open(t, "reaction(rdp(_), (post, out_r(looked))).", "a")
	ann, bob := c.Register("ann"), c.Register("bob")
	c.Admin.SetACL(c.path, apitest.Grant(ann.Subject(), "acl:Read"))
	c.do(ann, "rd", "a").Is(`"a"`)
	c.do(ann, "rdp", "a").Is(`"a"`)
	for _, action := range []string{"out", "in", "inp"} {
		c.do(ann, action, "a").Want(403)
	}
	c.do(bob, "rd", "a").Want(404)
	ann.Get(c.path + "/properties/reactions").Want(403)
	ann.Put(c.path+"/properties/reactions", `""`).Want(403)
	c.holds("a", "looked")
}

func TestRestartKeepsTuplesAndReactions(t *testing.T) {
	first := numbered("n(%d)", 40)
	c := openOn(t, apitest.Start(t, apitest.Durable(t)), "reaction(out(ping), (in_r(ping), out_r(pong))).", first...)
	c.out("n('é <b>\\n')", "last")
	c.do(c.Admin, "in", "n(0)").OK()
	c.do(c.Admin, "in", "last").OK()
	c.Restart()
	c.out("ping")
	c.do(c.Admin, "inp", "n(39)").Is(`"n(39)"`)
	c.holds(append(first[1:39], "n('é <b>\\n')", "pong")...)

	c.Admin.Delete(c.path).OK()
	c.Admin.Artifact(c.workspace, "TupleCentre", "c")
	c.Restart()
	c.holds()
}

// A centre of this size keeps what has been taken in its store for a while.
func TestRestartBringsBackNoTakenTuple(t *testing.T) {
	left := numbered("n(%d)", 600)
	c := openOn(t, apitest.Start(t, apitest.Durable(t)), "", left...)
	random := rand.New(rand.NewPCG(6, 7))
	for range 4 {
		for range 100 {
			at := random.IntN(len(left))
			c.do(c.Admin, "inp", left[at]).Is(apitest.JSON(left[at]))
			left = slices.Delete(left, at, at+1)
		}
		c.Restart()
		c.holds(left...)
	}
}

// A list is the model. Each attempt does its steps and then fails, so it must leave order and indexes as they were.
func TestCentreBehavesLikeAList(t *testing.T) {
	c := open(t, `
reaction(rdp(attempt(A, B)), (pre, in_r(t(A, _)), out_r(t(B, A)), in_r(t(_, B)), in_r(t(B, _)), fail)).
reaction(rdp(swap(A, B)), (pre, in_r(t(A, X)), out_r(t(B, X)))).`)
	random := rand.New(rand.NewPCG(1, 2))
	var model []string
	take := func(part string) string {
		at := slices.IndexFunc(model, func(tuple string) bool { return strings.Contains(tuple, part) })
		if at < 0 {
			return ""
		}
		tuple := model[at]
		model = slices.Delete(model, at, at+1)
		return tuple
	}
	for range 600 {
		switch a, b := random.IntN(4), random.IntN(4); random.IntN(5) {
		case 0, 1:
			model = append(model, fmt.Sprintf("t(%d,%d)", a, b))
			c.out(model[len(model)-1])
		case 2:
			want := "null"
			if tuple := take(fmt.Sprintf(",%d)", b)); tuple != "" {
				want = apitest.JSON(tuple)
			}
			c.do(c.Admin, "inp", fmt.Sprintf("t(_,%d)", b)).Is(want)
		case 3:
			c.do(c.Admin, "rdp", fmt.Sprintf("attempt(%d,%d)", a, b)).Is("null")
		case 4:
			if tuple := take(fmt.Sprintf("(%d,", a)); tuple != "" {
				model = append(model, fmt.Sprintf("t(%d%s", b, tuple[3:]))
			}
			c.do(c.Admin, "rdp", fmt.Sprintf("swap(%d,%d)", a, b)).Is("null")
		}
	}
	c.holds(model...)
}
