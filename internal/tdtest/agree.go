// Package tdtest checks Thing Descriptions with programs and files that are not ours.
// Its functions skip the test where those are absent.
package tdtest

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/rdf"
)

const (
	wot    = "https://www.w3.org/2019/wot/"
	td     = wot + "td#"
	js     = wot + "json-schema#"
	hctl   = wot + "hypermedia#"
	htv    = "http://www.w3.org/2011/http#"
	hmas   = "https://purl.org/hmas/"
	sameAs = "http://www.w3.org/2002/07/owl#sameAs"

	security     = td + "hasSecurityConfiguration"
	formSecurity = "urn:askr:hasFormSecurity"
)

// maxShown bounds the differences that a failure prints for each side.
const maxShown = 5

// Agree fails the test unless both forms of a description make the same statements,
// and the Turtle keeps the rules of wot-td-java and hmas-java.
//
// The JSON is expanded by json-gold under the W3C's context, with the repairs that a reader
// of TDs must make: defaults filled in, hrefs resolved, security joined to its definition.
// A link that repeats a direct statement about the thing need not be in the Turtle.
func Agree(t testing.TB, json, turtle []byte) {
	t.Helper()
	triples, err := rdf.ParseTurtle(string(turtle), "")
	if err != nil {
		t.Errorf("the Turtle does not parse: %v", err)
		return
	}
	fromTurtle := index(triples)
	thing, problems := fromTurtle.clientProblems()
	for _, problem := range problems {
		t.Errorf("the Turtle breaks a rule of the Java clients: %s", problem)
	}
	if thing.IsZero() {
		return
	}
	document := fromTurtle.subjects(hmas + "isProfileOf")
	base := thing.Value
	if len(document) > 0 {
		base = document[0].Value
	}
	fromJSON, err := expand(t, json, thing, base)
	if err != nil {
		t.Errorf("the JSON does not expand: %v", err)
		return
	}
	fromJSON.dropMirroredLinks(thing)
	inJSON, inTurtle := fromJSON.statements(), fromTurtle.statements()
	// The JSON of an outside thing keeps its own id, and so cannot name the server's profile.
	if fromJSON.subjects(hmas+"isProfileOf") == nil {
		delete(inTurtle, "<"+base+"> "+hmas+"isProfileOf "+thing.String())
		delete(inTurtle, "<"+base+"> "+rdf.Type+" <"+hmas+"ResourceProfile>")
	}
	report(t, thing, "JSON", inJSON, inTurtle)
	report(t, thing, "Turtle", inTurtle, inJSON)
}

func report(t testing.TB, thing rdf.Term, form string, these, those map[string]bool) {
	t.Helper()
	only := slices.DeleteFunc(slices.Sorted(maps.Keys(these)), func(s string) bool { return those[s] })
	if len(only) > 0 {
		t.Errorf("%s: %d statements are only in the %s:\n%s", thing, len(only), form, strings.Join(only[:min(len(only), maxShown)], "\n"))
	}
}

// graph holds triples by their subject.
type graph map[rdf.Term][]rdf.Triple

func index(triples []rdf.Triple) graph {
	g := graph{}
	for _, t := range triples {
		g[t.S] = append(g[t.S], t)
	}
	return g
}

func (g graph) objects(subject rdf.Term, predicate string) []rdf.Term {
	var objects []rdf.Term
	for _, t := range g[subject] {
		if t.P.Value == predicate {
			objects = append(objects, t.O)
		}
	}
	return objects
}

func (g graph) subjects(predicate string) []rdf.Term {
	var subjects []rdf.Term
	for subject := range g {
		if g.objects(subject, predicate) != nil {
			subjects = append(subjects, subject)
		}
	}
	return subjects
}

func (g graph) dropMirroredLinks(thing rdf.Term) {
	direct := map[[2]string]bool{}
	for _, t := range g[thing] {
		direct[[2]string{t.P.Value, t.O.Value}] = true
	}
	g[thing] = slices.DeleteFunc(g[thing], func(t rdf.Triple) bool {
		rel, target := g.objects(t.O, hctl+"hasRelationType"), g.objects(t.O, hctl+"hasTarget")
		if t.P.Value != td+"hasLink" || len(rel) != 1 || len(target) != 1 || !direct[[2]string{rel[0].Value, target[0].Value}] {
			return false
		}
		delete(g, t.O)
		return true
	})
}

// statements spells each statement about an IRI with its blank nodes written out, so that labels do not matter.
func (g graph) statements() map[string]bool {
	used := map[rdf.Term]bool{}
	for _, triples := range g {
		for _, t := range triples {
			used[t.O] = true
		}
	}
	all := map[string]bool{}
	for subject := range g {
		if subject.Kind == rdf.KindIRI {
			for _, line := range g.lines(subject, nil) {
				all[subject.String()+" "+line] = true
			}
		} else if !used[subject] {
			all[g.spell("", subject, nil)] = true
		}
	}
	return all
}

func (g graph) lines(subject rdf.Term, path []rdf.Term) []string {
	var lines []string
	for _, t := range g[subject] {
		// JSON says that a value is a schema by where it stands.
		if t.O != rdf.IRI(js+"DataSchema") {
			lines = append(lines, t.P.Value+" "+g.spell(t.P.Value, t.O, path))
		}
	}
	slices.Sort(lines)
	return slices.Compact(lines)
}

// spell leaves out what the two forms cannot both show: the datatype of a number, and,
// for TD's own terms, the language of a text and whether it is an IRI.
func (g graph) spell(predicate string, o rdf.Term, path []rdf.Term) string {
	datatype := strings.TrimPrefix(o.Datatype, rdf.XSD)
	number, err := strconv.ParseFloat(o.Value, 64)
	standard := strings.HasPrefix(predicate, wot) || strings.HasPrefix(predicate, htv) || predicate == "http://purl.org/dc/terms/license"
	switch {
	case slices.Contains(path, o):
		return "[…]"
	case o.Kind == rdf.KindBlank:
		return "[" + strings.Join(g.lines(o, append(path, o)), "; ") + "]"
	case err == nil && slices.Contains([]string{"integer", "int", "long", "decimal", "float", "double"}, datatype):
		return strconv.FormatFloat(number, 'g', 14, 64)
	case standard && datatype != "boolean" && !strings.HasSuffix(predicate, "InLanguage"):
		return strconv.Quote(o.Value)
	}
	return o.String()
}
