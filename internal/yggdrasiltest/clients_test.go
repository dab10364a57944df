package yggdrasiltest

import (
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/rdf"
)

func isText(term rdf.Term) bool { return term.Kind == rdf.KindLiteral }

// readAsWotTDJava holds a description to that library's rules, and returns the Thing that it would find.
func readAsWotTDJava(t *testing.T, turtle string) (graph, rdf.Term) {
	t.Helper()
	g := parse(t, strings.NewReplacer("{", "%7B", "}", "%7D").Replace(turtle))
	secured := g.with(td + "hasSecurityConfiguration")
	if len(secured) == 0 || slices.ContainsFunc(secured, func(s rdf.Triple) bool { return s.S != secured[0].S }) {
		t.Fatalf("not exactly one subject has a security configuration: %v", secured)
	}
	thing := secured[0].S
	if !isText(g.first(thing, td+"title")) {
		t.Errorf("%s has no title", thing)
	}
	schemes, schemas := regexp.MustCompile(`^`+wotsec+`(No|APIKey|Basic|Digest|Bearer|PSK|OAuth2)SecurityScheme$`), regexp.MustCompile(`^`+js+`\w+Schema$`)
	for _, s := range g {
		typed := func(class *regexp.Regexp) bool {
			return slices.ContainsFunc(g.objects(s.O, rdf.Type), func(term rdf.Term) bool { return class.MatchString(term.Value) })
		}
		holds := true
		switch s.P.Value {
		case td + "hasSecurityConfiguration":
			holds = typed(schemes)
		case td + "hasActionAffordance", td + "hasEventAffordance", td + "hasPropertyAffordance":
			holds = g.is(s.O, strings.Replace(s.P.Value, "#has", "#", 1)) && isText(g.first(s.O, td+"name")) && g.objects(s.O, td+"hasForm") != nil
		case td + "hasForm":
			holds = g.first(s.O, hctl+"hasTarget").Kind == rdf.KindIRI
		case td + "hasInputSchema", td + "hasOutputSchema", js + "items":
			holds = typed(schemas) && g.first(s.O, rdf.First).IsZero()
		case js + "properties":
			holds = typed(schemas) && isText(g.first(s.O, js+"propertyName"))
		case js + "required":
			holds = slices.ContainsFunc(g.objects(s.S, js+"properties"), func(member rdf.Term) bool { return g.first(member, js+"propertyName") == s.O })
		}
		if !holds {
			t.Errorf("in %s, wot-td-java would stumble over %v", thing, s)
		}
	}
	return g, thing
}

// readAsHMASJava holds a description to that library's rules.
func readAsHMASJava(t *testing.T, g graph) {
	t.Helper()
	hostable := []string{hmas + "Agent", hmas + "Artifact", hmas + "Workspace", hmas + "HypermediaMASPlatform"}
	profiles := g.with(hmas + "isProfileOf")
	if len(profiles) != 1 || !g.is(profiles[0].S, hmas+"ResourceProfile") || g.with(hmas+"exposesSignifier") == nil {
		t.Fatalf("the profiles are %v, or there is no signifier", profiles)
	}
	for _, s := range g {
		holds := !strings.HasPrefix(s.P.Value, td)
		switch s.P.Value {
		case hmas + "isProfileOf", hmas + "contains", hmas + "isContainedIn", hmas + "isHostedOn":
			holds = g.is(s.O, hostable...)
		case hmas + "hosts":
			holds = g.is(s.O, hostable...) && g.objects(s.O, hmas+"isHostedOn") == nil
		case hmas + "exposesSignifier":
			holds = g.is(s.O, hmas+"Signifier") && slices.ContainsFunc(g.objects(g.first(s.O, hmas+"signifies"), sh+"property"), func(p rdf.Term) bool {
				form := g.first(p, sh+"hasValue")
				return g.first(p, sh+"path").Value == "http://www.w3.org/ns/prov#used" && g.is(form, hctl+"Form") && len(g.objects(form, hctl+"hasTarget")) == 1
			})
		}
		if !holds {
			t.Errorf("in %s, hmas-java would stumble over %v", profiles[0].S, s)
		}
	}
}

func TestHMASJavaCanReadEveryDocument(t *testing.T) {
	s := start(t, lab(t, "hmas"))
	s.client("ana").post("/workspaces/lab/join", "").OK()
	pending := []string{s.URL + "/"}
	for i := 0; i < len(pending); i++ {
		g := s.fetch(pending[i])
		readAsHMASJava(t, g)
		readAsWotTDJava(t, s.Anonymous.Get(pending[i]+"?format=td-turtle").Body)
		for _, link := range append(g.with(hmas+"hosts"), g.with(hmas+"contains")...) {
			pending = append(pending, documentOf(link.O))
		}
	}
	if len(pending) != 9 {
		t.Errorf("the crawl reached %v", pending)
	}
}

func TestAnOperationsShapesAreLists(t *testing.T) {
	s := start(t, lab(t, "hmas"))
	g := s.fetch(inLab + "math")
	property := func(shape rdf.Term, path string) rdf.Term {
		for _, p := range g.objects(shape, sh+"property") {
			if g.first(p, sh+"path").Value == path {
				return p
			}
		}
		return rdf.Term{}
	}
	execution := g.first(rdf.IRI(s.URL+inLab+"math/#egcd-Signifier"), hmas+"signifies")
	for path, length := range map[string]int{hmas + "hasInput": 2, hmas + "hasOutput": 3} {
		rest := property(execution, path)
		for range length {
			list := g.first(rest, sh+"qualifiedValueShape")
			if g.first(list, sh+"class").Value != rdf.NS+"List" || g.first(property(list, rdf.First), sh+"datatype").Value != rdf.XSD+"int" {
				t.Fatalf("%s is not a list of %d integers", path, length)
			}
			rest = property(list, rdf.Rest)
		}
		if g.first(rest, sh+"hasValue").Value != rdf.Nil {
			t.Errorf("%s does not end after %d", path, length)
		}
	}
}

func documentOf(thing rdf.Term) string {
	document, _, _ := strings.Cut(thing.Value, "#")
	return document
}

// linkOf reads headers as jacamo-hypermedia does: the first IRI on a line that ends in the relation.
func linkOf(header http.Header, rel string) string {
	for _, line := range header.Values("Link") {
		if match := regexp.MustCompile(`^<([^>]*)>; rel="` + rel + `"$`).FindStringSubmatch(line); match != nil {
			return match[1]
		}
	}
	return ""
}

// invoke finds an action by its type or name, and uses its first form. Of an object it sends only the members that are declared.
func (c client) invoke(g graph, thing rdf.Term, action string, arguments any) *apitest.Response {
	c.T.Helper()
	for _, a := range g.objects(thing, td+"hasActionAffordance") {
		if !g.is(a, action) && g.first(a, td+"name").Value != action {
			continue
		}
		if byKey, isObject := arguments.(map[string]any); isObject {
			declared := map[string]any{}
			for _, member := range g.objects(g.first(a, td+"hasInputSchema"), js+"properties") {
				for key, value := range byKey {
					if name := g.first(member, js+"propertyName").Value; g.is(member, key) || name == key {
						declared[name] = value
					}
				}
			}
			arguments = declared
		}
		form := g.first(a, td+"hasForm")
		body := strings.TrimSuffix(apitest.JSON(arguments), "null")
		return c.do(g.first(form, htv+"methodName").Value, g.first(form, hctl+"hasTarget").Value, body, "Content-Type", g.first(form, hctl+"forContentType").Value).OK()
	}
	c.T.Fatalf("%s has no action %s", thing, action)
	return nil
}

func TestJacamoHypermediasExchangeNeedsNoJoin(t *testing.T) {
	s := start(t, lab(t, "td"))
	actor, focuser := client{s.Site, "http://hyperagents.org/ana", "ana"}, client{s.Site, "http://localhost:8080/agents/ana", ""}
	changes, percepts := apitest.NewInbox(t), apitest.NewInbox(t)
	fetch := func(iri string) (graph, rdf.Term) {
		return readAsWotTDJava(t, s.Anonymous.Get(iri, "Accept", "").OK().Body)
	}
	membersOf := func(g graph, workspace rdf.Term) (names []string) {
		for _, member := range g.objects(workspace, hmas+"contains") {
			if g.is(member, hmas+"Workspace", hmas+"Artifact") {
				described, thing := fetch(documentOf(member))
				fetch(documentOf(described.first(thing, hmas+"isContainedIn")))
				names = append(names, described.first(thing, td+"title").Value)
			}
		}
		return slices.Sorted(slices.Values(names))
	}

	g, platform := fetch(s.URL + "/")
	iri := linkOf(actor.invoke(g, platform, jacamo+"createWorkspace", nil).Header, "self")
	discovery := s.Anonymous.Get(iri, "Accept", "").WantHeader("Content-Type", "text/turtle")
	s.Anonymous.Post(linkOf(discovery.Header, "hub"), apitest.JSON(map[string]string{
		"hub.mode": "subscribe", "hub.topic": linkOf(discovery.Header, "self"), "hub.callback": changes.URL,
	})).Want(http.StatusOK)
	g, workspace := readAsWotTDJava(t, discovery.Body)
	wantMembers := func(want ...string) {
		letter := changes.Next()
		if got := membersOf(readAsWotTDJava(t, letter.Body)); letter.Method != http.MethodPost || linkOf(letter.Header, "self") != iri || !slices.Equal(got, want) {
			t.Fatalf("a %s with %v tells of %v", letter.Method, letter.Header, got)
		}
	}
	actor.invoke(g, workspace, jacamo+"MakeArtifact", map[string]any{jacamo + "ArtifactTemplate": example + "Counter", jacamo + "ArtifactName": "c1", jacamo + "InitParams": []int{5}})
	wantMembers("c1")
	actor.invoke(g, workspace, "makeArtifact", map[string]any{"artifactClass": example + "Summer", "artifactName": "sum", "initParams": []int{}})
	wantMembers("c1", "sum")

	focuser.post(iri+"/focus", apitest.JSON(map[string]string{"artifactName": "c1", "callbackIri": percepts.URL})).Want(http.StatusOK)
	counter, c1 := fetch(iri + "/artifacts/c1")
	actor.invoke(counter, c1, example+"Increment", nil)
	for _, want := range []string{"count(5)", "count(6)"} {
		if letter := percepts.Next(); letter.Body != want || linkOf(letter.Header, "self") != documentOf(c1) {
			t.Fatalf("want %s, got %q with %v", want, letter.Body, letter.Header)
		}
	}

	adder, sum := fetch(iri + "/artifacts/sum")
	actor.invoke(adder, sum, "add", []int{2, 3}).Is("[5]")
	if outputs := adder.with(td + "hasOutputSchema"); len(outputs) != 1 || !adder.is(adder.first(outputs[0].O, js+"items"), js+"IntegerSchema") {
		t.Error("the sum has no item schema, and would be dropped")
	}

	s.client("ben").invoke(g, workspace, jacamo+"JoinWorkspace", nil)
	wantMembers("ben", "c1", "sum")
}

func TestStaticArtifactsAreMadeFromTurtleInEitherFlavour(t *testing.T) {
	s := start(t, lab(t, "hmas"))
	ana := s.client("ana")
	for name, turtle := range map[string]string{
		"bare":   "",
		"marked": "<#artifact> a <urn:Mark> .",
		"whole":  `<#artifact> a <urn:Mark> ; <` + td + `title> "Whole" ; <` + td + `hasSecurityConfiguration> [ a <` + wotsec + `NoSecurityScheme> ] .`,
	} {
		made := ana.post(inLab, turtle, "Slug", name, "Content-Type", "text/turtle").Want(http.StatusCreated)
		g := parse(t, made.Body)
		if thing := rdf.IRI(s.URL + inLab + name + "#artifact"); !g.is(thing, hmas+"Artifact") || g.is(thing, "urn:Mark") != (turtle != "") {
			t.Errorf("%s is described as %s", name, made.Body)
		}
		readAsWotTDJava(t, s.Anonymous.Get(inLab+name+"?format=td-turtle").Body)
		ana.post(inLab+name+"/poke", "").Want(http.StatusNotFound)
	}
}
