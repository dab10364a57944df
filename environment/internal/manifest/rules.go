package manifest

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/environment/internal/yamltree"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
)

// maxRuleDepth is how deep the server evaluates conditions that name each other.
const maxRuleDepth = 32

// Rule is a policy or a named condition.
type Rule struct {
	At        Place
	Name      string
	Condition bool
	// Words and Lists are its fields, with names resolved, and Places are where they stand.
	Words  map[string]string
	Lists  map[string][]string
	Places map[string]Place
	// When is its expression as it was written.
	When Text
	// Reads are what the expression takes from artifacts.
	Reads []Read
	// Depth is greater than that of each condition which it names.
	Depth int

	uses     []*Rule
	visiting bool
}

// Read names a property or a safe action of an artifact.
type Read struct {
	At       Place
	Artifact *Resource
	Name     string
	Action   bool
}

// within runs read on the YAML file that v names. Places, and the names of further files, are then that file's.
func (r *reader) within(v *value, read func(*value)) {
	file, err := readFile(r.beside(r.text(v)))
	if err != nil {
		r.report(r.place(v).Wrap(err))
		return
	}
	root, err := yamltree.Parse(file.Content)
	if err != nil {
		r.report(file.Wrap(err))
		return
	}
	r.inFile(file.At.File, func() { read(root) })
}

func (r *reader) inFile(file string, read func()) {
	outer := r.file
	r.file = file
	read()
	r.file = outer
}

// readRules reads the keys policies and conditions.
func (r *reader) readRules(holder *Resource, f fields) {
	for _, set := range []string{"conditions", "policies"} {
		rules := f[set]
		if rules == nil {
			continue
		}
		if rules.Kind != yamltree.Map {
			r.fail(rules, "%s are written by name, each as keys and values or as the name of a file", set)
		}
		for i, key := range rules.Keys {
			r.report(r.place(key).Wrap(baseurl.CheckName(key.Text)))
			read := func(v *value) { r.readRule(holder, set, key.Text, v) }
			if rules.Items[i].Kind == yamltree.Scalar {
				r.within(rules.Items[i], read)
			} else {
				read(rules.Items[i])
			}
		}
	}
}

func (r *reader) readRule(holder *Resource, set, name string, v *value) {
	rule := &Rule{
		At: r.place(v), Name: name, Condition: set == "conditions",
		Words: map[string]string{}, Lists: map[string][]string{}, Places: map[string]Place{},
	}
	what, words, lists := "a policy", []string{"effect", "when", "message"}, []string{"agents", "clients", "tasks", "information", "artifacts", "modes"}
	if rule.Condition {
		what, words, lists = "a condition", []string{"kind", "when", "cacheFor"}, nil
	}
	keys := slices.Concat(words, lists)
	f := r.fields(v, what, keys...)
	id := ruleID{holder, name, rule.Condition}
	if first := r.rules[id]; first != nil {
		r.fail(v, "the name %q is taken, in line %d of %s", name, first.At.Line, first.At.File)
	}
	r.rules[id], holder.Rules = rule, append(holder.Rules, rule)
	for _, key := range keys {
		if field := f[key]; field != nil {
			if rule.Places[key] = r.place(field); slices.Contains(words, key) {
				rule.Words[key] = r.text(field)
			}
		}
	}
	r.references = append(r.references, func() {
		r.inFile(rule.At.File, func() {
			for _, key := range lists {
				if f[key] != nil {
					rule.Lists[key] = r.ruleList(holder, key, f[key])
				}
			}
			if when := f["when"]; when != nil {
				rule.When = r.expression(when)
				rule.Words["when"] = r.resolveWhen(holder, rule)
			}
		})
	})
}

type ruleID struct {
	holder    *Resource
	name      string
	condition bool
}

func (r *reader) ruleList(holder *Resource, key string, v *value) []string {
	items := []string{}
	for _, item := range r.list(v) {
		switch key {
		case "agents":
			items = append(items, r.subjectIRI(item, holder))
		case "clients":
			items = append(items, r.partyIRI(item, holder, false))
		case "artifacts":
			items = append(items, r.thingIRI(item, holder))
		default:
			items = append(items, r.text(item))
		}
	}
	return items
}

func (r *reader) expression(v *value) Text {
	if v.Block {
		return Text{Content: v.Text, At: Place{r.file, v.Line + 1, v.Indent + 1}, verbatim: true}
	}
	return Text{Content: v.Text, At: r.place(v), verbatim: v.Plain}
}

// calls finds the functions that name something, with their literal arguments.
// It also matches comments and strings, so that nothing inside those is taken for a call.
var calls = regexp.MustCompile(`//.*|'''(?s:.*?)'''|"""(?s:.*?)"""|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|` +
	`\b(member|property|ask|role|state)\s*\(\s*` + literal + `(?:\s*,\s*` + literal + `)?`)

const literal = `('(?:[^'\\]|\\.)+'|"(?:[^"\\]|\\.)+")`

// resolveWhen returns a rule's expression with the names of artifacts replaced by their paths.
func (r *reader) resolveWhen(holder *Resource, rule *Rule) string {
	source, done := rule.When.Content, 0
	var resolved strings.Builder
	at, passed := rule.When.At, 0
	for _, m := range calls.FindAllStringSubmatchIndex(source, -1) {
		if m[2] < 0 {
			continue
		}
		if step := fault.At(source[passed:], m[4]-passed, ""); rule.When.verbatim {
			if at.Line += step.Line - 1; step.Line > 1 {
				at.Column = rule.When.At.Column
			}
			at.Column += step.Column - 1
		}
		passed = m[4]
		function := source[m[2]:m[3]]
		name := &value{Kind: yamltree.Scalar, Text: unquote(source[m[4]:m[5]]), Line: at.Line, Column: at.Column}
		if function == "role" || function == "state" {
			r.useCondition(holder, rule, function, name)
			continue
		}
		var iri string
		if function == "member" {
			iri = r.groupIRI(name, holder)
		} else {
			iri = r.artifactIRI(name, holder, false)
			if artifact := r.byPath[strings.TrimSuffix(iri, "#artifact")]; artifact == nil {
				r.fail(name, "%s reads only the artifacts in this file", function)
			} else if m[6] >= 0 {
				rule.Reads = append(rule.Reads, Read{at, artifact, unquote(source[m[6]:m[7]]), function == "ask"})
			}
		}
		resolved.WriteString(source[done:m[4]] + strconv.Quote(iri))
		done = m[5]
	}
	return resolved.String() + source[done:]
}

func unquote(quoted string) string {
	if plain, err := strconv.Unquote(quoted); err == nil {
		return plain
	}
	return strings.ReplaceAll(quoted[1:len(quoted)-1], `\'`, "'")
}

func (r *reader) useCondition(holder *Resource, rule *Rule, kind string, name *value) {
	for ; holder != nil; holder = r.byPath[holder.Parent] {
		if found := r.rules[ruleID{holder, name.Text, true}]; found != nil {
			if found.Words["kind"] != kind {
				break
			}
			rule.uses = append(rule.uses, found)
			return
		}
	}
	if !r.misread {
		r.fail(name, "no %s %q is defined here or above", kind, name.Text)
	}
}

// rank sets a rule's Depth. path holds the names of the rules through which it was reached.
func (r *reader) rank(rule *Rule, path []string) {
	path = append(path, rule.Name)
	switch {
	case rule.visiting:
		r.report(rule.At.Wrap(fault.New(fault.Invalid, "the conditions rest on themselves: %s", strings.Join(path, " → "))))
	case rule.Depth == 0:
		rule.visiting, rule.Depth = true, 1
		for _, used := range rule.uses {
			if len(path) <= maxRuleDepth+1 {
				r.rank(used, path)
			}
			rule.Depth = max(rule.Depth, used.Depth+1)
		}
		if rule.visiting = false; rule.Condition && rule.Depth > maxRuleDepth {
			r.report(rule.At.Wrap(fault.New(fault.Invalid, "conditions nest more than %d deep", maxRuleDepth)))
		}
	}
}
