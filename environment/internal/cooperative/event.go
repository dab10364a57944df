package cooperative

import (
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/logic"
	"github.com/askr-mas/askr/internal/rdf"
)

const maxEventBytes = 16 << 10

var (
	necessaryFacts = []string{"happens", "act", "agent"}
	// serversMembers are those of an event that only the server writes.
	serversMembers = []string{"id", "option", "slices", withdrawsMember}
	factName       = regexp.MustCompile(`^[a-z][A-Za-z0-9_]{0,63}$`)
)

// Draft is an event in JSON, before it has a place in its agent's history.
type Draft map[string]json.RawMessage

// NewDraft returns one with the facts that every event has.
func NewDraft(agent, act string, happens Date) Draft {
	return Draft{}.With("agent", agent).With("act", act).With("happens", happens)
}

// With sets a member, and returns the draft.
func (d Draft) With(name string, value any) Draft {
	d[name], _ = json.Marshal(value) // callers pass plain data
	return d
}

// Agent returns the WebID of whom the event is about.
func (d Draft) Agent() (webID string) {
	_ = json.Unmarshal(d["agent"], &webID) // a schema or NewDraft has made it a string
	return webID
}

// ReadDraft checks the input of record, whose agent and act are known to be strings.
func ReadDraft(input []byte, today Date, base *baseurl.Base) (d Draft, err error) {
	if len(input) > maxEventBytes {
		return nil, fault.New(fault.TooLarge, "an event has at most %d bytes", maxEventBytes)
	}
	if err := json.Unmarshal(input, &d); err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(d)) {
		if !factName.MatchString(name) || slices.Contains(serversMembers, name) {
			return nil, fault.New(fault.Invalid, "%.100q cannot name a fact: begin with a small letter, go on with letters, digits or _, and leave %s to the server", name, strings.Join(serversMembers, ", "))
		}
	}
	agent := d.Agent()
	if strings.HasPrefix(agent, "/") {
		agent = base.Resolve(agent)
	}
	if !rdf.ValidIRI(agent) {
		return nil, fault.New(fault.Invalid, "the agent %.200q is not a WebID, which is an absolute IRI", agent)
	}
	if happens := d["happens"]; happens != nil {
		today, err = parseDate(strings.Trim(string(happens), `"`))
	}
	return d.With("agent", base.Normalize(agent)).With("happens", today), err
}

func parseDate(text string) (Date, error) {
	for _, layout := range []string{"20060102", time.DateOnly, time.RFC3339} {
		if t, err := time.Parse(layout, text); err == nil && t.UTC().Year() >= 1000 && t.UTC().Year() <= 9999 {
			return DateOf(t), nil
		}
	}
	return 0, fault.New(fault.Invalid, "happens must be a date such as 20080701 or \"2008-07-01\", not %.100s", text)
}

// Event is an entry in a client's history. It is a record of the cooperative, and never changes.
type Event struct {
	Agent   string
	id, act logic.Atom
	happens Date
	facts   []fact
	option  string // the nonce of the option that it has bought, if any
	// withdraws is the id of the event that this one takes back, if any.
	withdraws string
	text      string
}

type fact struct {
	name  string
	value logic.Term
}

// Number makes an event of a draft. Each client's are counted apart, or their ids would tell of the others'.
func (d Draft) Number(earlier int, base *baseurl.Base) (*Event, error) {
	text, err := json.Marshal(d.With("id", "e"+strconv.Itoa(earlier+1)))
	if err != nil {
		return nil, err
	}
	return ReadEvent(string(text), base)
}

// ReadEvent reads what Text has returned, and moves its IRIs to the present base URL.
func ReadEvent(text string, base *baseurl.Base) (*Event, error) {
	var members map[string]any
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	if err := decoder.Decode(&members); err != nil {
		return nil, err
	}
	e := &Event{}
	for _, name := range slices.Sorted(maps.Keys(members)) {
		if name != "act" {
			members[name] = rebaseJSON(members[name], base)
		}
		if err := e.addMember(name, members[name], base); err != nil {
			return nil, err
		}
	}
	rebased, err := json.Marshal(members)
	e.text = string(rebased)
	return e, err
}

func rebaseJSON(value any, base *baseurl.Base) any {
	switch value := value.(type) {
	case string:
		return base.Normalize(value)
	case []any:
		for i := range value {
			value[i] = rebaseJSON(value[i], base)
		}
	case map[string]any:
		for name := range value {
			value[name] = rebaseJSON(value[name], base)
		}
	}
	return value
}

func (e *Event) addMember(name string, value any, base *baseurl.Base) error {
	values, several := value.([]any)
	if !several {
		values = []any{value}
	}
	for _, value := range values {
		predicate := name
		if slice, ok := value.(map[string]any); ok && name == "slices" {
			predicate, value = "supplier", slice["supplier"]
		}
		term := termOf(value)
		if term == nil {
			return fault.New(fault.Invalid, "the fact %s must be a text, a number, true or false, or a list of those", name)
		}
		atom, _ := term.(logic.Atom)
		switch name {
		case "id":
			e.id = atom
			continue
		case "option":
			e.option = string(atom)
			continue
		case withdrawsMember:
			e.withdraws = string(atom)
			continue
		case "agent":
			e.Agent = string(atom)
		case "act":
			e.act = atom
		case "happens":
			date, _ := term.(logic.Int)
			e.happens = Date(date)
		case "resource":
			if resource, err := ParseResource(string(atom), base); err == nil {
				term = resource
			}
		}
		e.facts = append(e.facts, fact{predicate, term})
	}
	return nil
}

// termOf returns nil for a JSON value that is no constant.
func termOf(value any) logic.Term {
	switch value := value.(type) {
	case string:
		return logic.Atom(value)
	case bool:
		return logic.Atom(strconv.FormatBool(value))
	case json.Number:
		if whole, err := value.Int64(); err == nil {
			return logic.Int(whole)
		}
		if fraction, err := value.Float64(); err == nil {
			return logic.Float(fraction)
		}
	}
	return nil
}

// ID is unique within its agent's history.
func (e *Event) ID() string { return string(e.id) }

// Text returns the event in JSON.
func (e *Event) Text() string { return e.text }

// MarshalJSON returns Text.
func (e *Event) MarshalJSON() ([]byte, error) { return []byte(e.text), nil }

// Keys are its agent's WebID and the nonce of its option, which is no IRI.
func (e *Event) Keys() []string {
	if e.option == "" {
		return []string{e.Agent}
	}
	return []string{e.Agent, e.option}
}

// Position says how many events of a client come up to the one with this id; zero if it is no id.
func Position(id string) int {
	n, err := strconv.Atoi(strings.TrimPrefix(id, "e"))
	if err != nil || n < 1 || id != "e"+strconv.Itoa(n) {
		return 0
	}
	return n
}

// eachFact offers the facts of a history that may match name(Event, Value), and returns the steps that looking took.
func eachFact(history []*Event, name string, args []logic.Term, yield func(...logic.Term) bool) (steps int) {
	if id, given := args[0].(logic.Atom); given {
		at := Position(string(id))
		if at == 0 || at > len(history) {
			return 0
		}
		history = history[at-1 : at]
	}
	for _, e := range history {
		steps += len(e.facts)
		for _, f := range e.facts {
			if f.name == name && mayUnify(args[1], f.value) && !yield(e.id, f.value) {
				return steps
			}
		}
	}
	return steps
}
