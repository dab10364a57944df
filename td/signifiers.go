package td

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/td/internal/graph"
	"github.com/askr-mas/askr/td/internal/vocab"
)

const (
	shacl       = "http://www.w3.org/ns/shacl#"
	prov        = "http://www.w3.org/ns/prov#"
	mediaTurtle = "text/turtle"

	exposesSignifier = vocab.HMAS + "exposesSignifier"
)

var signifierPrefixes = append(slices.Clip(turtlePrefixes),
	rdf.Prefix{Name: "rdf", IRI: rdf.NS}, rdf.Prefix{Name: "sh", IRI: shacl}, rdf.Prefix{Name: "prov", IRI: prov}, rdf.Prefix{Name: "ws", IRI: hubTerms})

// SignifierTurtle returns SignifierTriples as text/turtle, with absolute IRIs.
func (t *Thing) SignifierTurtle() []byte {
	return rdf.AppendTurtle(nil, t.SignifierTriples(), signifierPrefixes)
}

// SignifierTriples returns the hMAS flavour of the description, in which the Document exposes a signifier
// for each action. That flavour has no properties, events or security. What was submitted is kept.
func (t *Thing) SignifierTriples() []rdf.Triple {
	b := signifierBuilder{
		tripleBuilder: tripleBuilder{layout: t.layout(), labelPrefix: graph.LabelPrefix(t.ID) + "h"},
		written:       map[rdf.Term]bool{},
	}
	document, thing := iri(t.Document), iri(t.ID)
	b.add(document, rdf.Type, rdf.IRI(vocab.ResourceProfile))
	b.add(document, vocab.IsProfileOf, thing)
	if b.submitted.Whole {
		b.add(thing, rdf.Type, rdf.IRI(vocab.Thing))
	}
	b.typed(thing, union(t.Types, b.submitted.Types))
	b.optional(thing, vocab.Title, b.submitted.Title)
	b.optional(thing, vocab.Description, b.submitted.Summary)
	for _, r := range t.Relations {
		b.add(thing, vocab.Escape(r.Predicate), iri(r.Target))
		b.typed(iri(r.Target), r.TargetTypes)
	}
	for i := range t.Actions {
		if len(t.Actions[i].Forms) > 0 {
			b.expose(&t.Actions[i])
		}
	}
	if slices.Contains(t.Types, vocab.JaCaMo+"Body") {
		b.signify(b.fragment("getBodyRepresentation"), b.fragment("getBodyRepresentationForm"), Form{Href: t.Document, Method: http.MethodGet, ContentType: mediaTurtle})
		b.signify(b.fragment("updateBody"), b.fragment("updateBodyForm"), Form{Href: t.Document, Method: http.MethodPut, ContentType: mediaTurtle})
	}
	return append(b.triples, b.withoutWritten(b.submitted.AppendTriples(nil, b.omit))...)
}

type signifierBuilder struct {
	tripleBuilder
	// written holds the signifiers, forms and shapes that have IRIs.
	written map[rdf.Term]bool
}

// jacamoSignifier is how the hMAS flavour names and types an action.
type jacamoSignifier struct{ name, class string }

// jacamoSignifiers are those that Yggdrasil's clients know, by the action's type in the TD flavour.
var jacamoSignifiers = map[string]jacamoSignifier{
	vocab.JaCaMo + "createWorkspace":    {"createWorkspace", "CreateWorkspace"},
	vocab.JaCaMo + "sparqlGetQuery":     {"sparglGetQuery", ""}, // so Yggdrasil spells it
	vocab.JaCaMo + "sparqlPostQuery":    {"sparqlPostQuery", ""},
	vocab.JaCaMo + "createSubWorkspace": {"createSubWorkspace", "MakeWorkspace"},
	vocab.JaCaMo + "PerceiveWorkspace":  {"getCurrentWorkspace", "PerceiveWorkspace"},
	vocab.JaCaMo + "UpdateWorkspace":    {"updateCurrentWorkspace", "UpdateWorkspace"},
	vocab.JaCaMo + "DeleteWorkspace":    {"deleteCurrentWorkspace", "DeleteWorkspace"},
	vocab.JaCaMo + "createArtifact":     {"registerArtifact", "RegisterArtifact"},
	vocab.JaCaMo + "MakeArtifact":       {"makeArtifact", "MakeArtifact"},
	vocab.JaCaMo + "JoinWorkspace":      {"joinWorkspace", "JoinWorkspace"},
	vocab.JaCaMo + "QuitWorkspace":      {"leaveWorkspace", "LeaveWorkspace"},
	vocab.JaCaMo + "PerceiveArtifact":   {"getArtifactRepresentation", "PerceiveArtifact"},
	vocab.JaCaMo + "UpdateArtifact":     {"updateArtifact", "UpdateArtifact"},
	vocab.JaCaMo + "DeleteArtifact":     {"deleteArtifact", "DeleteArtifact"},
	vocab.JaCaMo + "Focus":              {"focusArtifact", "Focus"},
}

func (b *signifierBuilder) expose(a *Action) {
	var class string
	if len(a.Types) > 0 {
		class = a.Types[0]
	}
	known, isKnown := jacamoSignifiers[class]
	switch {
	case isKnown:
		b.exposeKnown(a, known)
	case a.Forms[0].Subprotocol != "websub":
		b.exposeOperation(a)
	case a.Input != nil: // the others only point to a topic
		b.exposeSubscription(a)
	}
}

func (b *signifierBuilder) exposeKnown(a *Action, known jacamoSignifier) {
	form := a.Forms[max(0, slices.IndexFunc(a.Forms, func(f Form) bool { return f.ContentType == mediaTurtle }))]
	formName := known.name
	if known.class == "" {
		formName = a.Name
	}
	execution := b.signify(b.fragment(known.name), b.fragment(formName+"Form"), form)
	if known.class != "" {
		b.add(execution, shacl+"class", rdf.IRI(vocab.JaCaMo+known.class))
	}
	switch known.name {
	case "makeArtifact":
		b.textInput(execution, "artifact-shape", vocab.Artifact,
			textMember{path: vocab.JaCaMo + "hasName", name: "Name"}, textMember{path: vocab.JaCaMo + "hasClass", name: "Class"},
			textMember{path: vocab.JaCaMo + "hasInitialisationParameters", name: "Initialization parameters", optional: true})
	case "registerArtifact":
		b.textInput(execution, "artifact-rdf", vocab.Artifact, textMember{path: rdf.LangString, name: "representation"})
	}
}

func (b *signifierBuilder) exposeSubscription(a *Action) {
	verb, class, mode, input := "subscribeTo", "Observe", "subscribe", "webSubSubscribeInput"
	if !strings.HasPrefix(a.Name, verb) {
		verb, class, mode, input = "unsubscribeFrom", "Unobserve", "unsubscribe", "webSubUnsubscribeInput"
	}
	subject, topic := strings.TrimPrefix(a.Name, verb), b.Document
	if subject == "Platform" {
		subject, topic = "Workspaces", topic+"workspaces/"
	}
	execution := b.signify(b.fragment(verb+subject), b.fragment("webSubForm"), a.Forms[0])
	b.add(execution, shacl+"class", iri(vocab.JaCaMo+class+subject))
	b.textInput(execution, input, hubTerms+"websubsubscription",
		textMember{path: hubTerms + "mode", name: "hub.mode", value: mode}, textMember{path: hubTerms + "topic", name: "hub.topic", value: topic},
		textMember{path: hubTerms + "callback", name: "hub.callback"})
}

func (b *signifierBuilder) exposeOperation(a *Action) {
	name := strings.TrimSuffix(b.Document, "/") + "/#" + a.Name
	execution := b.signify(iri(name+"-Signifier"), iri(name), a.Forms[0])
	// A submission is read without the slash before a fragment.
	if form := b.fragment(a.Name); form != iri(b.ID) {
		b.written[form], b.written[b.fragment(a.Name+"-Signifier")] = true, true
	}
	b.typed(execution, a.Types)
	for _, class := range a.Types {
		b.add(execution, shacl+"class", iri(class))
	}
	if a.Input != nil {
		b.valueShape(b.child(b.qualified(execution, vocab.HMAS+"hasInput"), shacl+"qualifiedValueShape"), a.Input)
	}
	if a.Output != nil {
		b.valueShape(b.child(b.qualified(execution, vocab.HMAS+"hasOutput"), shacl+"qualifiedValueShape"), a.Output)
	}
}

func (b *signifierBuilder) fragment(name string) rdf.Term { return iri(b.Document + "#" + name) }

// signify writes a signifier and its form, and returns the shape of the action's execution.
func (b *signifierBuilder) signify(signifier, form rdf.Term, f Form) rdf.Term {
	b.add(iri(b.Document), exposesSignifier, signifier)
	b.add(signifier, rdf.Type, rdf.IRI(vocab.HMAS+"Signifier"))
	execution := b.child(signifier, vocab.HMAS+"signifies")
	b.add(execution, rdf.Type, rdf.IRI(shacl+"NodeShape"))
	b.add(execution, shacl+"class", rdf.IRI(vocab.HMAS+"ActionExecution"))
	b.add(b.constraint(execution, prov+"used", true), shacl+"hasValue", form)
	if !b.written[form] {
		b.add(form, rdf.Type, rdf.IRI(vocab.HCTL+"Form"))
		b.add(form, vocab.Target, iri(f.Href))
		b.optional(form, vocab.Method, cmp.Or(f.Method, http.MethodPost))
		b.optional(form, vocab.ContentType, cmp.Or(f.ContentType, vocab.DefaultContentType))
	}
	b.written[signifier], b.written[form] = true, true
	return execution
}

// withoutWritten leaves out the server's own signifiers where they have come back in a submission.
func (b *signifierBuilder) withoutWritten(submitted []rdf.Triple) []rdf.Triple {
	blanks := map[rdf.Term][]rdf.Term{}
	var pending []rdf.Term
	for _, t := range submitted {
		if t.O.Kind == rdf.KindBlank {
			blanks[t.S] = append(blanks[t.S], t.O)
		}
	}
	for node := range b.written {
		pending = append(pending, blanks[node]...)
	}
	for i := 0; i < len(pending); i++ {
		if node := pending[i]; !b.written[node] {
			b.written[node], pending = true, append(pending, blanks[node]...)
		}
	}
	return slices.DeleteFunc(submitted, func(t rdf.Triple) bool {
		return b.written[t.S] || (t.P.Value == exposesSignifier && b.written[t.O])
	})
}
