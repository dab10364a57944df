package rdftest

import (
	"net/url"
	"os"
	"path/filepath"
	"testing"

	"github.com/askr-mas/askr/internal/rdf"
)

// MF is the namespace of W3C test manifests.
const MF = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#"

// Entry is one test of a manifest.
type Entry struct {
	// Graph is the whole manifest, and Node is the entry in it.
	Graph Graph
	Node  rdf.Term
	// Name is the mf:name, if there is one, and Type the IRI of the entry's class.
	Name, Type     string
	Action, Result rdf.Term
}

// ReadManifest returns the entries of a manifest file and of those that it includes.
// The files that they name have file: IRIs, which Path turns into paths.
func ReadManifest(t testing.TB, path string) []Entry {
	t.Helper()
	graph := ReadGraph(t, path)
	var entries []Entry
	for _, triple := range graph {
		switch triple.P.Value {
		case MF + "include":
			// SPARQL's manifests include a list of files, and SHACL's one file at a time.
			included := []rdf.Term{triple.O}
			if triple.O.Kind == rdf.KindBlank || triple.O.Value == rdf.Nil {
				included = graph.List(triple.O)
			}
			for _, file := range included {
				entries = append(entries, ReadManifest(t, Path(t, file))...)
			}
		case MF + "entries":
			for _, node := range graph.List(triple.O) {
				entries = append(entries, Entry{
					Graph:  graph,
					Node:   node,
					Name:   graph.Object(node, MF+"name").Value,
					Type:   graph.Object(node, rdf.Type).Value,
					Action: graph.Object(node, MF+"action"),
					Result: graph.Object(node, MF+"result"),
				})
			}
		}
	}
	return entries
}

// ReadGraph reads a Turtle file, with its file: IRI as the base.
func ReadGraph(t testing.TB, path string) Graph {
	t.Helper()
	path, err := filepath.Abs(path)
	if err != nil {
		t.Fatal(err)
	}
	file := url.URL{Scheme: "file", Path: filepath.ToSlash(path)}
	triples, err := rdf.ParseTurtle(ReadFile(t, rdf.IRI(file.String())), file.String())
	if err != nil {
		t.Fatalf("%s: %v", path, err)
	}
	return triples
}

// ReadFile returns the text of the file that a file: IRI names.
func ReadFile(t testing.TB, file rdf.Term) string {
	t.Helper()
	text, err := os.ReadFile(Path(t, file))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// Path returns the path that a file: IRI names.
func Path(t testing.TB, file rdf.Term) string {
	t.Helper()
	u, err := url.Parse(file.Value)
	if err != nil || u.Scheme != "file" {
		t.Fatalf("%v does not name a file", file)
	}
	return filepath.FromSlash(u.Path)
}
