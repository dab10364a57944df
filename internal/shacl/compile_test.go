package shacl

import (
	"fmt"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/fault"
)

// selecting returns a sh:sparql constraint with this WHERE clause.
func selecting(where string) string {
	return `sh:sparql [ sh:select """SELECT $this { ` + where + ` }""" ]`
}

// illFormed maps what is said of :S to part of the refusal.
var illFormed = map[string]string{
	`sh:hasvalue :a`: "sh:hasvalue is not a property",
	`sh:property [ sh:path :p ; sh:mincount 1 ]`: "on <http://example.org/p>: sh:mincount",
	`<https://www.w3.org/ns/shacl#class> :C`:     "the namespace of SHACL",
	`sh:expression [ sh:path :p ]`:               "sh:expression",
	`sh:rule []`:                                 "sh:rule",
	`sh:target []`:                               "sh:target",
	`sh:js []`:                                   "sh:js",
	`sh:entailment :RDFS`:                        "sh:entailment",
	`owl:imports :more`:                          "never fetched",
	`sh:node :Misspelt`:                          "nothing is said of it",
	`sh:or ( "text" )`:                           "nothing is said of it",
	`sh:node [ sh:path :p ]`:                     "cannot have sh:path",
	`sh:property [ sh:class :C ]`:                "needs sh:path",
	`a sh:NodeShape ; sh:path :p`:                "a node shape cannot",
	`a sh:PropertyShape`:                         "a property shape needs",
	`sh:minCount 1`:                              "needs a shape with sh:path",
	`sh:path :p, :q`:                             "sh:path can have only one",
	`sh:path "p"`:                                "each part of sh:path",
	`sh:path ()`:                                 "each part of sh:path",
	`sh:path ( :p )`:                             "at least two",
	`sh:path [ sh:inversePath :p ; sh:oneOrMorePath :p ]`:   "just one path operator",
	`sh:path :p ; sh:maxCount "1"`:                          "needs a count",
	`sh:path :p ; sh:minCount -1`:                           "needs a count",
	`sh:path :p ; sh:qualifiedMinCount 1`:                   "needs sh:qualifiedValueShape",
	`sh:path :p ; sh:qualifiedValueShape []`:                "needs sh:qualifiedMinCount",
	`sh:datatype xsd:int, xsd:long`:                         "only one value",
	`sh:class "C"`:                                          "needs an IRI",
	`sh:targetClass []`:                                     "needs an IRI",
	`sh:hasValue []`:                                        "not a blank node",
	`sh:nodeKind sh:Iri`:                                    "sh:nodeKind cannot be",
	`sh:closed "true"`:                                      "true or false",
	`sh:ignoredProperties ( :p )`:                           "needs sh:closed",
	`sh:flags "i"`:                                          "needs sh:pattern",
	`sh:pattern "("`:                                        "not a regular expression",
	`sh:pattern "(a)\\1"`:                                   "back-reference",
	`sh:minInclusive "x"^^xsd:integer`:                      "well-formed literal",
	`sh:message 1`:                                          "needs a string",
	`sh:in :a`:                                              "well-formed list",
	`sh:in _:l . _:l rdf:first 1 ; rdf:rest _:l`:            "well-formed list",
	`sh:select "SELECT $this {}"`:                           "belongs on a value of sh:sparql",
	`sh:sparql [ sh:ask "ASK {}" ]`:                         "sh:ask has no effect",
	`sh:sparql []`:                                          "sh:select needs a string",
	`sh:sparql [ sh:select "ASK {}" ]`:                      "needs a SELECT",
	`sh:sparql [ sh:select "SELECT ?x { $this :p ?x }" ]`:   "must return $this",
	`sh:sparql [ sh:select "SELECT $this FROM :g {}" ]`:     "FROM",
	selecting(`$this un:known 1`):                           "sh:select: ",
	selecting(`SERVICE :s {}`):                              "SERVICE",
	selecting(`FILTER EXISTS { GRAPH ?g {} }`):              "GRAPH",
	selecting(`$this $PATH 1`):                              "$PATH",
	`sh:path :p ; ` + selecting(`$PATH :p 1`):               "$PATH",
	selecting(`FILTER BOUND($currentShape)`):                "$currentShape",
	selecting(`FILTER :banned($this)`):                      "no such function",
	selecting(`FILTER (xsd:date(NOW()) > 1)`):               "no such function",
	selecting(`FILTER REGEX(STR($this), "[")`):              "not a regular expression",
	selecting(`FILTER (REPLACE("a", "a", "b", "?") = "b")`): "not a regular expression",
	`sh:sparql [ sh:select "SELECT $this {}" ; sh:prefixes [ sh:declare
		[ sh:prefix "a" ; sh:namespace "urn:a" ], [ sh:prefix "a" ; sh:namespace "urn:b" ] ] ]`: "two namespaces",
}

func TestRefusalsNameTheShape(t *testing.T) {
	for shape, reason := range illFormed {
		t.Run(reason, func(t *testing.T) {
			_, err := Compile(turtle(t, ":S sh:targetNode :ana ; "+shape+" ."), prefixes)
			wantFault(t, err, fault.Invalid, reason)
			wantFault(t, err, fault.Invalid, ex("S").String())
		})
	}
}

// numbered repeats a line n times, with its number for $i and the following one for $next.
func numbered(n int, line string) string {
	var out strings.Builder
	for i := range n {
		out.WriteString(strings.NewReplacer("$i", fmt.Sprint(i), "$next", fmt.Sprint(i+1)).Replace(line) + "\n")
	}
	return out.String()
}

func TestCompileLimits(t *testing.T) {
	for reason, shapes := range map[string]string{
		"triples":             ":S :p " + strings.Repeat("1,", MaxTriples) + "1 .",
		"contains itself":     ":S sh:class :C ; sh:path _:p . _:p sh:inversePath _:p .",
		"parts":               ":S sh:class :C ; sh:path _:p0 . _:p40 sh:inversePath :p ." + numbered(40, "_:p$i sh:alternativePath ( _:p$next _:p$next ) ."),
		"regular expressions": numbered(MaxRegexes+1, `:S$i sh:pattern "a" .`),
		"steps":               `:q sh:select "SELECT $this {}` + strings.Repeat(" ", 100_000) + `" .` + numbered(30, ":S$i sh:sparql :q ."),
	} {
		_, err := Compile(turtle(t, shapes), prefixes)
		wantFault(t, err, fault.TooLarge, reason)
	}
}

func TestLargestPlainGraphFitsTheSteps(t *testing.T) {
	compile(t, numbered(MaxTriples/4, `:S$i a sh:NodeShape ; sh:property [ sh:path :p ; sh:minCount 1 ] .`))
}
