// Package terms says what the keys and names in a JSON description mean in RDF.
//
// Its table gives the triples of the W3C's TD context, but for these repairs:
// titles and descriptions carry no language; a security scheme is named by
// td:name; URI variables and schema definitions are data schemas; and a member
// of an object schema is named by js:propertyName at every depth.
package terms

import (
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/td/internal/vocab"
)

// Container says how a term's values are laid out in JSON.
type Container uint8

// The containers.
const (
	One        Container = iota // a single value
	OneOrMany                   // an array only for several values
	Set                         // always an array
	List                        // an array that is an RDF list
	ByLanguage                  // an object with language tags as keys
	ByName                      // an object with names as keys
)

// Term is the meaning of one name.
type Term struct {
	// IRI may be a keyword. If it is empty, the name is ignored.
	IRI string
	// Type says what a string is: "@id", "@vocab", a datatype's IRI, or "" for text.
	Type      string
	Container Container
	// Index is the predicate that states a key of a ByName container.
	Index string
	// Language, unless nil, replaces the context's.
	Language *string
	// Prefix allows the name before a colon.
	Prefix bool
	// scope holds further terms for the values.
	scope scope
}

// scope is a set of terms. Its "@vocab" is the namespace of the names that it lacks.
type scope map[string]*Term

const (
	anyURI    = rdf.XSD + "anyURI"
	discovery = "https://www.w3.org/2022/wot/discovery-ontology#"
)

var (
	thingScope     = newThingScope()
	discoveryScope = newDiscoveryScope()

	// remoteScopes are the only remote contexts with a meaning here. No other is ever loaded.
	remoteScopes = map[string]scope{
		vocab.ContextV1:                         thingScope,
		vocab.ContextV11:                        thingScope,
		"https://www.w3.org/2022/wot/discovery": discoveryScope,
	}
)

// newScope returns a scope with the prefixes that every TD scope declares.
func newScope(namespace string, terms scope) scope {
	terms["@vocab"] = &Term{IRI: namespace}
	return terms.prefix("td", vocab.TD).prefix("jsonschema", vocab.JS).prefix("wotsec", vocab.WoTSec).prefix("hctl", vocab.HCTL)
}

func (s scope) prefix(name, iri string) scope {
	s[name] = &Term{IRI: iri, Prefix: true}
	return s
}

// verbatim adds terms that keep their names in a namespace.
func (s scope) verbatim(namespace string, like Term, names ...string) scope {
	for _, name := range names {
		term := like
		term.IRI = namespace + name
		s[name] = &term
	}
	return s
}

func (s scope) classes(iris map[string]string) scope {
	for name, iri := range iris {
		s[name] = &Term{IRI: iri}
	}
	return s
}

// text adds the term for a text, and its plural for the translations.
func (s scope) text(name string) scope {
	s[name] = &Term{IRI: vocab.TD + name}
	s[name+"s"] = &Term{IRI: vocab.TD + name + "InLanguage", Container: ByLanguage}
	return s
}

func newThingScope() scope {
	schema, control := newSchemaScope(), newControlScope()
	holdsSchema := func(iri string) *Term { return &Term{IRI: iri, Type: "@id", scope: schema} }
	byName := func(iri string, inner scope) *Term {
		return &Term{IRI: iri, Type: "@id", Container: ByName, Index: vocab.Name, scope: inner}
	}
	return newScope(vocab.TD, scope{
		"id":                  {IRI: "@id"},
		"properties":          byName(vocab.HasProperty, schema),
		"actions":             byName(vocab.HasAction, nil),
		"events":              byName(vocab.HasEvent, nil),
		"uriVariables":        byName(vocab.HasVariable, schema),
		"schemaDefinitions":   byName(vocab.TD+"schemaDefinitions", schema),
		"securityDefinitions": byName(vocab.DefinesScheme, newSecurityScope()),
		"security":            {IRI: vocab.Security, Container: Set},
		"forms":               {IRI: vocab.HasForm, Type: "@id", Container: Set, scope: control},
		"links":               {IRI: vocab.HasLink, Type: "@id", Container: Set, scope: control},
		"input":               holdsSchema(vocab.HasInput),
		"output":              holdsSchema(vocab.HasOutput),
		"data":                holdsSchema(vocab.HasData),
		"dataResponse":        holdsSchema(vocab.TD + "hasNotificationResponseSchema"),
		"subscription":        holdsSchema(vocab.TD + "hasSubscriptionSchema"),
		"cancellation":        holdsSchema(vocab.TD + "hasCancellationSchema"),
		"observable":          {IRI: vocab.Observable},
		"safe":                {IRI: vocab.Safe},
		"idempotent":          {IRI: vocab.Idempotent},
		"synchronous":         {IRI: vocab.Synchronous},
		"version":             {IRI: vocab.TD + "versionInfo", Type: "@id"},
		"support":             {IRI: vocab.TD + "supportContact", Type: anyURI},
		"base":                {IRI: vocab.TD + "baseURI"},
		"profile":             {IRI: vocab.TD + "followsProfile", Container: OneOrMany},
		"license":             {IRI: vocab.DCT + "license"},
		"schema":              control["schema"],
	}).text("title").text("description").
		verbatim(vocab.DCT, Term{Type: rdf.XSDDateTime}, "created", "modified").
		verbatim(vocab.TD, Term{}, "name", "instance", "model",
			"Thing", "VersionInfo", "InteractionAffordance", "PropertyAffordance", "ActionAffordance", "EventAffordance").
		prefix("rdfs", rdf.RDFS).prefix("xsd", rdf.XSD).prefix("dct", vocab.DCT).prefix("htv", vocab.HTV).
		prefix("tm", "https://www.w3.org/2019/wot/tm#")
}

func newSchemaScope() scope {
	return newScope(vocab.JS, scope{
		"type":       {IRI: "@type"},
		"properties": {IRI: vocab.Members, Container: ByName, Index: vocab.MemberName},
		"items":      {IRI: vocab.Items, Type: "@id", Container: OneOrMany},
		"unit":       {IRI: vocab.Unit, Type: "@vocab"},
	}).text("title").text("description").classes(vocab.SchemaClasses).
		verbatim(vocab.JS, Term{Container: Set}, "required", "enum", "oneOf", "allOf", "anyOf").
		verbatim(vocab.JS, Term{Container: OneOrMany}, "const", "default").
		verbatim(vocab.JS, Term{}, "DataSchema", "propertyName", "readOnly", "writeOnly", "format", "pattern",
			"minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "multipleOf",
			"minItems", "maxItems", "minLength", "maxLength", "contentEncoding", "contentMediaType").
		prefix("dct", vocab.DCT).prefix("rdf", rdf.NS).prefix("schema", "http://schema.org/")
}

func newSecurityScope() scope {
	return newScope(vocab.WoTSec, scope{"scheme": {IRI: "@type"}}).text("description").classes(vocab.SchemeClasses).
		verbatim(vocab.WoTSec, Term{}, "in", "name", "flow", "qop", "alg", "format", "identity").
		verbatim(vocab.WoTSec, Term{Type: "@id"}, "authorization", "token", "refresh", "proxy").
		verbatim(vocab.WoTSec, Term{Container: Set}, "scopes", "oneOf", "allOf").
		prefix("dct", vocab.DCT).prefix("rdf", rdf.NS)
}

// newControlScope returns the terms of forms and links.
func newControlScope() scope {
	s := newScope(vocab.HCTL, scope{
		"href":                {IRI: vocab.Target, Type: anyURI},
		"op":                  {IRI: vocab.Operation, Type: "@vocab", Container: Set},
		"contentType":         {IRI: vocab.ContentType},
		"contentCoding":       {IRI: vocab.HCTL + "forContentCoding"},
		"subprotocol":         {IRI: vocab.Subprotocol},
		"security":            {IRI: vocab.FormSecurity, Container: Set},
		"scopes":              {IRI: vocab.WoTSec + "scopes", Container: Set},
		"response":            {IRI: vocab.HCTL + "returns"},
		"additionalResponses": {IRI: vocab.HCTL + "additionalReturns", Container: Set},
		"success":             {IRI: vocab.HCTL + "isSuccess"},
		"schema":              {IRI: vocab.HCTL + "hasAdditionalOutputSchema"},
		"rel":                 {IRI: vocab.Rel},
		"type":                {IRI: vocab.MediaType},
		"anchor":              {IRI: vocab.HCTL + "hasAnchor", Type: "@id"},
		"sizes":               {IRI: vocab.HCTL + "hasSizes"},
		"hreflang":            {IRI: vocab.HCTL + "hasHreflang", Container: OneOrMany},
	}).verbatim(vocab.HCTL, Term{}, "Form", "Link").prefix("rdf", rdf.NS).prefix("rdfs", rdf.RDFS).prefix("xsd", rdf.XSD)
	for name, op := range vocab.Ops {
		s[name] = &Term{IRI: op.IRI}
	}
	return s
}

func newDiscoveryScope() scope {
	registration := scope{
		"created":  {IRI: discovery + "dateCreated", Type: rdf.XSDDateTime},
		"modified": {IRI: discovery + "dateModified", Type: rdf.XSDDateTime},
		"ttl":      {IRI: discovery + "ttl", Type: rdf.XSD + "unsignedInt"},
	}.verbatim(discovery, Term{Type: rdf.XSDDateTime}, "expires", "retrieved").
		verbatim(discovery, Term{}, "RegistrationInformation")
	return scope{
		"registration": {IRI: discovery + "hasRegistrationInformation", Type: "@id", scope: registration},
	}.verbatim(discovery, Term{}, "ThingDirectory", "ThingLink").prefix("discovery", discovery)
}
