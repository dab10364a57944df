// Package cooperative is the reasoning of suppliers and cooperatives: their rules, stock and histories, the status that
// follows from a history, and the ways in which suppliers can serve a request. It knows nothing of rights.
package cooperative

import (
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/logic"
)

const maxRulesBytes = 1 << 20

func predicate(name logic.Atom, arity int) logic.Indicator {
	return logic.Indicator{Name: name, Arity: arity}
}

var (
	currentTime = predicate("current_time", 1)
	monthOf     = predicate("month", 2)
	asking      = predicate("<=", 2)
	// comparingLevels takes an operator and two levels.
	comparingLevels = predicate("$levels", 3)

	slaInit = predicate("sla_init", 6)
	slaTerm = predicate("sla_term", 6)
	sla     = predicate("sla", 2)

	comparisons = []logic.Atom{"<", ">", "=<", ">=", "=:=", `=\=`}
)

// Dialect says whose rules a text holds.
type Dialect uint8

// The dialects.
const (
	OfSupplier Dialect = iota
	OfCooperative
)

// entries are the predicates that the server calls.
func (d Dialect) entries() []logic.Indicator {
	if d == OfCooperative {
		return []logic.Indicator{slaInit, slaTerm}
	}
	return slices.Concat(conditions[Alone], conditions[Jointly])
}

// provides reports whether the server answers a predicate that has no clauses. An event can have any binary fact.
func (d Dialect) provides(name logic.Indicator) bool {
	if d == OfCooperative {
		return name.Arity == 2 && !logic.IsBuiltIn(name)
	}
	return name.Name == stockFunctor
}

// Rules are a supplier's or a cooperative's clauses, compiled.
type Rules struct {
	program *logic.Program
	// shared may be asked by any reader, and absent may be without clauses.
	shared, absent []logic.Indicator
	// causes holds the clauses of sla_init and sla_term, by the number that their twins give.
	causes []logic.Clause
	asks   bool
}

// Compile checks rules. IRIs in them that are under a former base URL are read as under the present one.
func Compile(source string, dialect Dialect, base *baseurl.Base) (*Rules, error) {
	if len(source) > maxRulesBytes {
		return nil, fault.New(fault.TooLarge, "rules have at most %d bytes", maxRulesBytes)
	}
	clauses, err := logic.ParseClauses(strings.TrimPrefix(source, "\uFEFF"))
	if err != nil {
		return nil, err
	}
	r := &Rules{absent: append(dialect.entries(), predicate("pla", 3), predicate("dla", 3))}
	calls := callGraph{}
	for i := range clauses {
		c := &clauses[i]
		whole, _ := rebase(logic.New(":-", c.Head, c.Body), base).(*logic.Compound)
		c.Head, c.Body = whole.Args[0], whole.Args[1]
		if err := r.checkHead(*c, dialect); err != nil {
			return nil, err
		}
		written := *c
		c.Body = calls.add(written)
		if head, args, _ := logic.Callable(c.Head); head == slaInit || head == slaTerm {
			twin := *c
			twin.Head = citing(head, slices.Concat(args, []logic.Term{logic.Int(len(r.causes))})...)
			clauses, r.causes = append(clauses, twin), append(r.causes, written)
		}
	}
	provided, err := r.checkCalls(calls, dialect)
	if err != nil {
		return nil, err
	}
	if r.program, err = logic.Compile(clauses, provided...); err != nil {
		return nil, err
	}
	return r, r.program.CheckStratified()
}

// citing is the twin of sla_init or sla_term, whose further argument says which clause has answered.
func citing(name logic.Indicator, args ...logic.Term) logic.Term {
	return logic.New("$"+name.Name, args...)
}

func faultIn(c logic.Clause, format string, args ...any) error {
	err := fault.New(fault.Invalid, format, args...)
	err.Line, err.Column = c.Line, c.Column
	return err
}

// checkHead also takes note of a declaration.
func (r *Rules) checkHead(c logic.Clause, dialect Dialect) error {
	head, args, _ := logic.Callable(c.Head)
	for _, entry := range dialect.entries() {
		if head.Name == entry.Name && head != entry {
			return faultIn(c, "%s has %d arguments, not %d", head.Name, entry.Arity, head.Arity)
		}
	}
	switch {
	case strings.HasPrefix(string(head.Name), "$"):
		return faultIn(c, "names that begin with $ are the server's")
	case dialect == OfSupplier && head.Name == stockFunctor:
		return faultIn(c, "stock belongs in the property stock, not in the rules")
	case dialect == OfCooperative && (head == sla || (head.Arity == 2 && slices.Contains(necessaryFacts, string(head.Name)))):
		return faultIn(c, "%s is provided by the server, and cannot be redefined", head)
	case head != predicate("shared", 1) && head != predicate("may_be_absent", 1):
		return nil
	}
	if slash, parts, _ := logic.Callable(args[0]); slash == predicate("/", 2) && c.Body == logic.Atom("true") {
		name, named := parts[0].(logic.Atom)
		if arity, counted := parts[1].(logic.Int); named && counted {
			if head.Name == "shared" {
				r.shared = append(r.shared, predicate(name, int(arity)))
			} else {
				r.absent = append(r.absent, predicate(name, int(arity)))
			}
			return nil
		}
	}
	return faultIn(c, "write %s(name/arity), as a fact", head.Name)
}

// Shares reports whether the rules let any reader ask a goal.
func (r *Rules) Shares(goal logic.Term) bool {
	name, _, _ := logic.Callable(goal)
	return slices.Contains(r.shared, name)
}

// mapLeaves returns a term with its atoms, numbers and variables replaced.
func mapLeaves(t logic.Term, replace func(logic.Term) logic.Term) logic.Term {
	c, ok := t.(*logic.Compound)
	if !ok {
		return replace(t)
	}
	args := make([]logic.Term, len(c.Args))
	for i, arg := range c.Args {
		args[i] = mapLeaves(arg, replace)
	}
	return logic.New(c.Functor, args...)
}

func rebase(t logic.Term, base *baseurl.Base) logic.Term {
	return mapLeaves(t, func(leaf logic.Term) logic.Term {
		if atom, ok := leaf.(logic.Atom); ok {
			return logic.Atom(base.Normalize(string(atom)))
		}
		return leaf
	})
}

const maxTermBytes = 4 << 10

// ParseTerm reads a goal, a resource or a fact of stock. what names it in an error.
func ParseTerm(text, what string, base *baseurl.Base) (logic.Term, error) {
	if len(text) <= maxTermBytes {
		term, err := logic.ParseTerm(text)
		if err != nil {
			return nil, fault.New(fault.Invalid, "%s: %v", what, err)
		}
		if len(term.String()) <= maxTermBytes { // which is the form that is stored, and read again
			return rebase(term, base), nil
		}
	}
	return nil, fault.New(fault.TooLarge, "%s has at most %d bytes", what, maxTermBytes)
}
