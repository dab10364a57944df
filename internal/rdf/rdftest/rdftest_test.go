package rdftest_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/rdf/rdftest"
)

func parse(t *testing.T, trig string) []rdf.Quad {
	t.Helper()
	quads, err := rdf.Parse("PREFIX : <a:> PREFIX rdf: <"+rdf.NS+"> "+trig, rdf.TriG, "")
	if err != nil {
		t.Fatal(err)
	}
	return quads
}

func TestIsomorphic(t *testing.T) {
	// All the nodes of these look alike from close by.
	const (
		triangles = "_:a :p _:b . _:b :p _:c . _:c :p _:a . _:d :p _:e . _:e :p _:f . _:f :p _:d . "
		hexagon   = "_:u :p _:v . _:v :p _:w . _:w :p _:x . _:x :p _:y . _:y :p _:z . _:z :p _:u . "
	)
	for _, c := range []struct {
		a, b string
		want bool
	}{
		{"", "", true},
		{":s :p 1, 2, 1 .", ":s :p 2, 1 .", true},
		{":s :p 1 .", ":s :p 01 .", false},
		{":s :p 1 .", ":s :p 1, 2 .", false},
		{":s :p 1 .", ":g { :s :p 1 }", false},
		{":s :p [] .", ":s :p :o .", false},
		{"_:a :p _:a .", "_:a :p _:b .", false},
		{"_:g { _:g :p _:a }", "_:g { _:a :p _:g }", false},
		{"_:a :p 1 . _:b :p 2 ; :q _:a .", "_:a :q _:b ; :p 2 . _:b :p 1 .", true},
		{triangles, hexagon, false},
		{triangles + hexagon, hexagon + triangles, true},
	} {
		if a, b := parse(t, c.a), parse(t, c.b); rdftest.Isomorphic(a, b) != c.want || rdftest.Isomorphic(b, a) != c.want {
			t.Errorf("%q and %q: want %v", c.a, c.b, c.want)
		}
	}
}

func TestGraph(t *testing.T) {
	var g rdftest.Graph
	for _, q := range parse(t, `:s :p :x, :y . :t :p :y . :loop rdf:first :x ; rdf:rest :loop .`) {
		g = append(g, q.Triple)
	}
	s, x, y := rdf.IRI("a:s"), rdf.IRI("a:x"), rdf.IRI("a:y")
	if !slices.Equal(g.Objects(s, "a:p"), []rdf.Term{x, y}) || g.Object(s, "a:p") != x || !g.Object(s, "a:q").IsZero() {
		t.Error("wrong objects")
	}
	if got := g.Subjects("a:p", y); !slices.Equal(got, []rdf.Term{s, rdf.IRI("a:t")}) {
		t.Errorf("subjects are %v", got)
	}
	if got := g.List(rdf.IRI("a:loop")); !slices.Equal(got, []rdf.Term{x}) {
		t.Errorf("list is %v", got)
	}
}

func TestReadManifestFollowsIncludes(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"all.ttl": `<> mf:include ( <a%20b.ttl> ), <c.ttl> .`,
		"a b.ttl": `<> mf:entries ( [ mf:name "first" ; mf:action <c.ttl> ] ) .`,
		"c.ttl":   `<> mf:entries ( [ a <a:Test> ] ) .`,
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte("PREFIX mf: <"+rdftest.MF+"> "+text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	got := rdftest.ReadManifest(t, filepath.Join(dir, "all.ttl"))
	if len(got) != 2 || got[0].Name != "first" || rdftest.Path(t, got[0].Action) != filepath.Join(dir, "c.ttl") || got[1].Type != "a:Test" {
		t.Errorf("got %v", got)
	}
}
