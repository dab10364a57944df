package tdtest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
)

var affordanceClasses = map[string]string{
	td + "hasPropertyAffordance": td + "PropertyAffordance",
	td + "hasActionAffordance":   td + "ActionAffordance",
	td + "hasEventAffordance":    td + "EventAffordance",
}

var schemaPredicates = []string{
	td + "hasPropertyAffordance", td + "hasInputSchema", td + "hasOutputSchema", td + "hasNotificationSchema",
	td + "hasUriTemplateSchema", js + "properties", js + "items", js + "oneOf",
}

// clientProblems returns the Thing as wot-td-java finds it, and whatever that library or hmas-java would stumble over.
func (g graph) clientProblems() (thing rdf.Term, problems []string) {
	expect := func(holds bool, format string, args ...any) {
		if !holds {
			problems = append(problems, fmt.Sprintf(format, args...))
		}
	}
	secured := g.subjects(security)
	if len(secured) != 1 {
		return thing, []string{fmt.Sprintf("%d subjects have a security configuration", len(secured))}
	}
	thing = secured[0]
	expect(g.plain(thing, td+"title"), "the Thing has no plain title")
	expect(len(g.subjects(hmas+"isProfileOf")) <= 1, "there are several profiles")
	for _, triples := range g {
		for _, t := range triples {
			p, types := t.P.Value, g.objects(t.O, rdf.Type)
			if class, ok := affordanceClasses[p]; ok && t.S == thing {
				expect(slices.Contains(types, rdf.IRI(class)), "an affordance is not a %s", class)
				expect(g.plain(t.O, td+"name") && g.objects(t.O, td+"hasForm") != nil, "an affordance lacks a name or a form")
			}
			if slices.Contains(schemaPredicates, p) {
				expect(slices.ContainsFunc(types, func(class rdf.Term) bool { return strings.HasPrefix(class.Value, js) }), "the object of %s has no schema class", p)
			}
			switch p {
			case security:
				expect(types != nil, "a security scheme has no type")
			case js + "properties":
				expect(g.plain(t.O, js+"propertyName"), "a member of an object schema has no name")
			case td + "hasForm":
				isIRI := func(term rdf.Term) bool { return term.Kind == rdf.KindIRI }
				expect(slices.ContainsFunc(g.objects(t.O, hctl+"hasTarget"), isIRI), "a form has no IRI as its target")
				expect(slices.ContainsFunc(g.objects(t.O, hctl+"hasOperationType"), isIRI), "a form has no IRI as its operation")
			case hmas + "contains", hmas + "hosts":
				expect(types != nil, "the member %s has no type", t.O)
			}
		}
	}
	return thing, problems
}

func (g graph) plain(subject rdf.Term, predicate string) bool {
	objects := g.objects(subject, predicate)
	return objects != nil && objects[0].Datatype == rdf.XSDString
}
