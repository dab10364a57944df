package search

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
)

const subjects = "SELECT DISTINCT ?s { ?s ?p ?o }"

// stalled is a query that waits, in the middle of a scan, until it is released.
type stalled struct {
	release, done chan struct{}
	answer        []byte
	err           error
}

func stall(t *testing.T, ix *Index[string]) *stalled {
	s := &stalled{release: make(chan struct{}), done: make(chan struct{})}
	go func() {
		defer close(s.done)
		s.answer, s.err = ix.Answer(t.Context(), prepare(t, subjects), "text/csv", noon, func(string) bool { <-s.release; return true })
	}()
	synctest.Wait()
	return s
}

func (s *stalled) finish() *stalled {
	close(s.release)
	<-s.done
	return s
}

// waiting returns a document whose triples take until release is closed.
func waiting(d Document[string], release <-chan struct{}) Document[string] {
	triples := d.Triples
	d.Triples = func() []rdf.Triple { <-release; return triples() }
	return d
}

func TestNothingIsIndexedBeforeAQuery(t *testing.T) {
	ix, calls := indexOf[string](t), 0
	counted := Document[string]{Handle: "a", Graph: ex + "a", Triples: func() []rdf.Triple { calls++; return nil }}
	ix.Put(counted)
	ix.Put(counted)
	ix.Put(document(t, "b", ""))
	ix.Remove("b")
	ix.Remove("absent")
	if calls != 0 || len(ix.pending) != 1 {
		t.Errorf("%d calls and %d changes before the first query", calls, len(ix.pending))
	}
	for range 2 {
		if got := rows(t, ix, "SELECT ?g { GRAPH ?g {} }", everything); got != ":a" || calls != 1 {
			t.Errorf("got %q after %d calls", got, calls)
		}
	}
}

func TestSlowQueryKeepsItsSnapshotAndBlocksNobody(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ix := indexOf(t, document(t, "a", ":a :p [] ."), document(t, "b", ":b :p 1 ."))
		slow := stall(t, ix)
		ix.Remove("a")
		ix.Put(document(t, "b", ":c :q [] ."))
		if got := rows(t, ix, subjects, everything); got != ":c" {
			t.Errorf("a later query got %q", got)
		}
		if slow.finish(); slow.err != nil || brief(string(slow.answer)) != ":a :b" {
			t.Errorf("the slow query got %q, %v", slow.answer, slow.err)
		}
	})
}

func TestIndexingBlocksNoWriterAndIsNotChargedToAQuery(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		release := make(chan struct{})
		ix := indexOf(t, waiting(document(t, "a", ":a :p 1 ."), release))
		impatient, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if _, err := ix.Find(impatient, Criteria{}, everything, nil); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("a caller who gave up got %v", err)
		}
		ix.Put(document(t, "b", ":b :p 1 ."))
		time.AfterFunc(2*maxDuration, func() { close(release) })
		if got := rows(t, ix, subjects, everything); got != ":a :b" {
			t.Errorf("got %q", got)
		}
	})
}

func TestDeadline(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ix := indexOf(t, document(t, "a", ":a :p 1 ."), document(t, "b", ":b :p 1 ."))
		slowly := func(string) bool { <-time.After(maxDuration + time.Millisecond); return true }
		_, err := ix.Answer(t.Context(), prepare(t, subjects), "text/csv", noon, slowly)
		wantFault(t, err, fault.TooLarge, "more than 5s")
		_, err = ix.Find(t.Context(), Criteria{}, slowly, nil)
		wantFault(t, err, fault.TooLarge, "more than 5s")
	})
}

func TestQuickQueriesPassWhileSlowOnesFillTheLane(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ix := indexOf(t, document(t, "a", `:a :p "`+strings.Repeat("x", maxQuickMemory)+`" .`))
		var slow []*stalled
		for range maxRunning {
			slow = append(slow, stall(t, ix))
		}
		if got := rows(t, ix, subjects, everything); got != ":a" {
			t.Errorf("a quick query got %q", got)
		}
		large := prepare(t, "SELECT ?o { ?s ?p ?o }")
		_, err := ix.Answer(t.Context(), large, "text/csv", noon, everything)
		wantFault(t, err, fault.Unavailable, "too many queries")

		for range maxQuickRunning {
			slow = append(slow, stall(t, ix))
		}
		_, err = ix.Answer(t.Context(), prepare(t, subjects), "text/csv", noon, everything)
		wantFault(t, err, fault.Unavailable, "too many queries")

		time.AfterFunc(time.Second, func() {
			for _, s := range slow {
				s.finish()
			}
		})
		if got := answer(t, ix, large, "text/csv", everything); len(got) < maxQuickMemory {
			t.Errorf("a large query that got its turn has %d bytes", len(got))
		}
		synctest.Wait()
	})
}

func TestCloseEndsQueries(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ix := indexOf(t, document(t, "a", ":a :p 1 ."))
		running := stall(t, ix)
		ix.Close()
		synctest.Wait()
		wantFault(t, running.finish().err, fault.Unavailable, "closed")
		ix.Put(Document[string]{Handle: "b", Triples: func() []rdf.Triple { t.Error("indexed after Close"); return nil }})
		_, err := ix.Find(t.Context(), Criteria{}, everything, nil)
		wantFault(t, err, fault.Unavailable, "closed")
	})
}

func TestEachWriterReadsItsOwnWrites(t *testing.T) {
	ix := indexOf[string](t)
	var writers sync.WaitGroup
	for w := range 6 {
		writers.Go(func() {
			name := fmt.Sprint("w", w)
			own := prepare(t, fmt.Sprintf("SELECT ?n { :%s :p [ :n ?n ] }", name))
			torn := prepare(t, "ASK { ?s :p [ :n ?n ] FILTER NOT EXISTS { :all :has ?s . ?s :m ?n } }")
			for n := range 100 {
				d := document(t, name, fmt.Sprintf(`:%[1]s td:title "%[1]s n%[2]d" ; :m %[2]d ; :p [ :n %[2]d ] . :all :has :%[1]s .`, name, n))
				ix.Put(d)
				want := fmt.Sprint(n)
				if n%5 == 0 {
					ix.Remove(name)
					want = ""
				}
				got, err1 := ix.Answer(t.Context(), own, "text/csv", noon, everything)
				isTorn, err2 := ix.Answer(t.Context(), torn, "text/csv", noon, everything)
				page, err3 := ix.Find(t.Context(), Criteria{Words: fmt.Sprint(name, " n", n)}, everything, nil)
				if err := errors.Join(err1, err2, err3); err != nil || brief(string(got)) != want || string(isTorn) != "false\r\n" || page.Total != min(1, len(want)) {
					t.Errorf("%s at %d: got %q, torn %q, %d hits, %v", name, n, got, isTorn, page.Total, err)
					return
				}
			}
		})
	}
	writers.Wait()
}

func TestMemoryStaysLevelUnderChurn(t *testing.T) {
	ix, serial := indexOf[string](t), 0
	churn := func(documents int) float64 {
		for range documents {
			serial++
			d := document(t, fmt.Sprint("d", serial), fmt.Sprintf(`:d%[1]d a :T%[1]d ; td:title "t%[1]d" ; td:description "about %[1]d" ; :p ( %[2]s ) .`,
				serial, strings.Join(strings.Split(fmt.Sprintf("%b", serial), ""), " ")))
			d.Container, d.Membership = fmt.Sprint("d", serial-1), giving(turtle(t, fmt.Sprintf(":c%[1]d :has :d%[1]d .", serial)))
			ix.Put(d)
			ix.Remove(fmt.Sprint("d", serial-50))
			if serial%10 == 0 {
				rows(t, ix, "ASK {}", everything)
			}
		}
		return liveBytes()
	}
	const documents = 3000
	if before, after := churn(1100), churn(documents); after-before > 40*documents {
		t.Errorf("%d documents that came and went left %.0f bytes", documents, after-before)
	}
}
