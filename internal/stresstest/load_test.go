package stresstest

import (
	"net/http"

	"github.com/askr-mas/askr/internal/apitest"
)

// workload is an endless series of writes, one at a time, in which the state after each is known.
type workload struct {
	name string
	// write is the request that follows n others.
	write func(site *apitest.Site, n int) *http.Request
	// answered, if set, is given the answer to that request.
	answered func(n int, body string)
	// read words the state, and after words the one that n writes leave.
	read  func(site *apitest.Site) string
	after func(n int) string

	// done counts the writes that are known to have taken effect.
	done int
}

// step makes the next write.
func (w *workload) step(site *apitest.Site) (status int, body string, err error) {
	if status, body, err = attempt(site, w.write(site, w.done)); err == nil && status/100 == 2 {
		if w.answered != nil {
			w.answered(w.done, body)
		}
		w.done++
	}
	return status, body, err
}

// load is workloads that may run side by side.
type load []*workload

func newLoad(site *apitest.Site) load {
	home := site.Admin.Workspace("/", "home")
	return load{
		actions(site, home), properties(site, home), tree(), acls(site, home), agents(), tokens(site),
		tuples(site, home), backlog(site, home), protocol(site),
	}
}

// advance has each workload make some writes, which must succeed.
func (l load) advance(site *apitest.Site, writes int) {
	site.T.Helper()
	for _, w := range l {
		for range writes {
			if status, body, err := w.step(site); status/100 != 2 || err != nil {
				site.T.Fatalf("%s, write %d: %d %s %v", w.name, w.done, status, body, err)
			}
		}
	}
}

// verify checks that the state is just what the acknowledged writes have made.
func (l load) verify(site *apitest.Site) {
	site.T.Helper()
	if l.catchUp(site) > 0 {
		site.T.Fatal("a write has taken effect that was refused, or never sent")
	}
}

// catchUp is verify where each workload may have had one more write under way. It counts those that took effect.
func (l load) catchUp(site *apitest.Site) (unanswered int) {
	site.T.Helper()
	for _, w := range l {
		switch got := w.read(site); got {
		case w.after(w.done):
		case w.after(w.done + 1):
			w.done++
			unanswered++
		default:
			site.T.Fatalf("%s, after %d acknowledged writes:\n got %.500s\nwant %.500s\n  or %.500s", w.name, w.done, got, w.after(w.done), w.after(w.done+1))
		}
	}
	return unanswered
}

func (l load) writes() (sum int) {
	for _, w := range l {
		sum += w.done
	}
	return sum
}

func withToken(site *apitest.Site, token string) *apitest.Agent {
	return &apitest.Agent{Site: site, Token: token}
}
