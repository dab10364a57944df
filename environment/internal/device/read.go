package device

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/fault"
)

// Limits on a TD.
const (
	maxDescriptionBytes = 4 << 20
	maxAffordances      = 2048
	maxNameRunes        = 100
)

var sections = []string{"properties", "actions", "events"}

// reader holds what the parts of one TD share.
type reader struct {
	thing       node
	credentials Credentials
	terms       map[string]string
	secrets     *regexp.Regexp
	schemes     map[string]resolvedScheme
	result      *Description
	warnings    []string
}

// Read takes a valid TD in JSON. An affordance with no usable form is left out with a warning.
// A security scheme that is unknown or lacks its credentials is an error, as is a TD with nothing to serve.
func Read(source []byte, c Credentials) (d *Description, warnings []string, err error) {
	if len(source) > maxDescriptionBytes {
		return nil, nil, fault.New(fault.TooLarge, "the description is larger than %d MiB", maxDescriptionBytes>>20)
	}
	thing, err := parse(source)
	if err != nil {
		return nil, nil, err
	}
	r := &reader{thing: thing, credentials: c, terms: termsOf(thing), schemes: map[string]resolvedScheme{}}
	count := 0
	for _, section := range sections {
		if count += len(r.thing.child(section)); count > maxAffordances {
			return nil, nil, invalid("/"+section, "a device may have at most %d affordances", maxAffordances)
		}
	}
	if r.secrets, err = secretsOf(thing, c); err != nil {
		return nil, nil, err
	}
	r.result = &Description{
		Title:       r.scrub(r.thing.text("title")),
		Description: r.scrub(r.thing.text("description")),
		Types:       r.types(thing),
		routes:      map[target]*route{},
	}
	for i, add := range []func(*entry) error{r.addProperty, r.addAction, r.addEvent} {
		if err := r.section(sections[i], add); err != nil {
			return nil, nil, err
		}
	}
	if count > 0 && len(r.result.routes) == 0 {
		field, why, _ := strings.Cut(r.warnings[0], leftOut)
		return nil, r.warnings, invalid(field, "%s, and no other affordance can be served either", why)
	}
	return r.result, r.warnings, nil
}

const leftOut = " is left out: "

// entry is an affordance that is being read.
type entry struct {
	Affordance
	node  node
	field string
	// obstacle says why the last form that was tried is of no use.
	obstacle string
}

func (r *reader) section(section string, add func(*entry) error) error {
	all := r.thing.child(section)
	names := r.names(all.keys())
	for _, key := range all.keys() {
		n := all.child(key)
		e := &entry{node: n, field: pointer(section, key), obstacle: "no form names an operation that is forwarded"}
		e.Name, e.Description, e.Types = names[key], r.scrub(n.text("description")), r.types(n)
		if e.Description == "" {
			e.Description = r.scrub(n.text("title"))
		}
		before := len(r.result.routes)
		if err := add(e); err != nil {
			return err
		}
		if len(r.result.routes) == before {
			r.warnings = append(r.warnings, e.field+leftOut+e.obstacle)
		}
	}
	return nil
}

var unsafeInName = regexp.MustCompile(`[^A-Za-z0-9_.~-]+|^\.+$|^$`)

// names gives each key a URL segment. Keys that are safe already keep their spelling.
func (r *reader) names(keys []string) map[string]string {
	names, taken := map[string]string{}, map[string]bool{}
	safe := func(key string) string {
		return unsafeInName.ReplaceAllString(fmt.Sprintf("%.*s", maxNameRunes, r.scrub(key)), "_")
	}
	for _, key := range keys {
		if safe(key) == key {
			names[key], taken[key] = key, true
		}
	}
	suffixes := map[string]int{}
	for _, key := range keys {
		if names[key] != "" {
			continue
		}
		stem := safe(key)
		name := stem
		for taken[name] {
			suffixes[stem]++
			name = fmt.Sprintf("%s-%d", stem, suffixes[stem]+1)
		}
		names[key], taken[name] = name, true
	}
	return names
}

func (r *reader) addProperty(e *entry) error {
	ops := []operation{opRead, opObserve, opWrite}
	if e.node.flag("readOnly") {
		ops = ops[:2]
	} else if e.node.flag("writeOnly") {
		ops = ops[2:]
	}
	served, err := r.bind(e, e.node, ops...)
	if len(served) > 0 {
		schema := r.schema(e.node)
		schema.Title, schema.Description, schema.Types = "", "", nil
		r.result.Properties = append(r.result.Properties, Property{
			Affordance: e.Affordance, Schema: schema,
			Readable: served[opRead] != nil, Writable: served[opWrite] != nil, Observable: served[opObserve] != nil,
		})
	}
	return err
}

func (r *reader) addAction(e *entry) error {
	served, err := r.bind(e, e.node.child("output"), opInvoke)
	if route := served[opInvoke]; route != nil {
		a := Action{Affordance: e.Affordance, Input: r.schema(e.node.child("input")), Safe: e.node.flag("safe"), Idempotent: e.node.flag("idempotent")}
		// A publication has no answer.
		if !route.origin.isMQTT() {
			a.Output = r.schema(e.node.child("output"))
		}
		route.answers = a.Output != nil
		r.result.Actions = append(r.result.Actions, a)
	}
	return err
}

func (r *reader) addEvent(e *entry) error {
	served, err := r.bind(e, e.node.child("data"), opSubscribe)
	if len(served) > 0 {
		r.result.Events = append(r.result.Events, Event{Affordance: e.Affordance, Data: r.schema(e.node.child("data"))})
	}
	return err
}

// bind gives each operation the first form that serves it. The schema is that of what the device sends.
func (r *reader) bind(e *entry, schema node, ops ...operation) (map[operation]*route, error) {
	served := map[operation]*route{}
	declared := r.declaredVariables(e.node)
	for _, op := range ops {
		route, err := r.choose(e, op, declared)
		if err != nil {
			return nil, err
		}
		if route != nil {
			route.wantsString, route.answers = schema.text("type") == "string", op == opRead
			served[op], r.result.routes[target{op, e.Name}] = route, route
		}
	}
	variables := r.variables(declared, ops, served)
	for _, v := range variables {
		e.Variables = append(e.Variables, v.Member)
	}
	for _, route := range served {
		route.variables = slices.Clip(variables)
	}
	return served, nil
}

// choose fails only if security alone stands in the way, which whoever registers the device must hear of.
func (r *reader) choose(e *entry, op operation, declared func(string) node) (*route, error) {
	var insecure error
	for i, value := range e.node.list("forms") {
		form := asNode(value)
		if !offers(e.node, form, op, isMQTTHref(r.thing.text("base"), form.text("href"))) {
			continue
		}
		field := fmt.Sprintf("%s/forms/%d", e.field, i)
		placements, securityErr := r.security(form, field)
		route, err := newRoute(r.thing.text("base"), form, op, placements)
		if err == nil && securityErr == nil {
			err = route.checkVariables(op, declared)
		}
		if err != nil {
			e.obstacle = fmt.Sprintf("form %d %v", i, err)
			continue
		}
		if securityErr == nil {
			securityErr = route.secure(placements, r.credentials, field)
		}
		if securityErr == nil {
			route.field = field
			return route, nil
		}
		if insecure == nil {
			insecure = securityErr
		}
	}
	return nil, insecure
}

// offers reports whether a form is meant for op, by what it says or by default.
func offers(affordance, form node, op operation, mqtt bool) bool {
	ops := form.texts("op")
	switch {
	case slices.Contains(ops, string(op)):
		return true
	case len(ops) > 0:
		// Following a topic is the way to read it.
		return mqtt && op == opRead && slices.Contains(ops, string(opObserve))
	case mqtt || op == opInvoke || op == opSubscribe:
		return true
	case form.text("subprotocol") != "":
		return op == opObserve && affordance.flag("observable")
	}
	return op != opObserve
}
