package validate

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/askr-mas/askr/td/internal/jsontree"
	"github.com/askr-mas/askr/td/internal/vocab"
)

// Thing checks a whole description. An error is a fault with a field for each failing place.
//
// A response may lack its contentType, as in the W3C's own directory model.
func Thing(root *jsontree.Value) error {
	c := newChecker(root)
	c.require(root, "@context", "title", "security", "securityDefinitions")
	c.object(root, identity, thing, described)
	return c.result()
}

// Additions checks a part of a description, in which nothing is required.
func Additions(root *jsontree.Value) error {
	c := newChecker(root)
	c.object(root, thing, described)
	return c.result()
}

func newChecker(root *value) *checker {
	c := &checker{schemes: map[string]bool{}}
	if definitions := root.Get("securityDefinitions"); definitions != nil {
		for _, definition := range definitions.Items {
			c.schemes[definition.Key] = true
		}
	}
	return c
}

var identity = class{"@context": context, "id": textThat(vocab.IsIRI, "must be an absolute URI")}

var semanticTypes = oneOrMany(textThat(func(s string) bool { return s != "tm:ThingModel" }, "is that of a Thing Model, not of a description"), 0)

var described = class{
	"@type":        semanticTypes,
	"title":        text,
	"titles":       mapOf(text, 0),
	"description":  text,
	"descriptions": mapOf(text, 0),
}

var thing = class{
	"properties":          affordances(vocab.Property, class{"observable": boolean}, schemaMembers),
	"actions":             affordances(vocab.Action, action),
	"events":              affordances(vocab.Event, event),
	"forms":               forms("forms", "href", "op"),
	"links":               arrayOf(link, 0),
	"security":            schemeNames,
	"securityDefinitions": mapOf(scheme, 1),
	"schemaDefinitions":   mapOf(schema, 1),
	"uriVariables":        mapOf(schema, 0),
	"version":             objectOf(class{"instance": text}, "instance"),
	"created":             dateTime,
	"modified":            dateTime,
	"profile":             oneOrMany(text, 1),
	"support":             text,
	"base":                text,
}

var action = class{"input": schema, "output": schema, "safe": boolean, "idempotent": boolean, "synchronous": boolean}

var event = class{"subscription": schema, "data": schema, "dataResponse": schema, "cancellation": schema}

var dateTime = textThat(func(s string) bool {
	_, err := time.Parse(time.RFC3339, strings.ToUpper(s))
	return err == nil
}, "must be a date and time with an offset, such as 2024-05-01T09:30:00Z")

func context(c *checker, v *value) {
	entries := v.Each()
	at := func(url string) int {
		return slices.IndexFunc(entries, func(e value) bool { return e.Kind == jsontree.String && e.Text == url })
	}
	v1, v11 := at(vocab.ContextV1), at(vocab.ContextV11)
	switch {
	case v1 != 0 && v11 != 0:
		c.fail("must start with " + vocab.ContextV11 + " or " + vocab.ContextV1)
		return
	case v1 > 0:
		c.fail("must name the context of TD 1.0 before that of TD 1.1")
	}
	oneOrMany(func(c *checker, entry *value) {
		switch {
		case entry.Kind != jsontree.Object:
			text(c, entry)
		case v11 >= 0: // TD 1.0 allowed any JSON-LD term definition.
			mapOf(text, 0)(c, entry)
		}
	}, 0)(c, v)
}

func affordances(kind vocab.AffordanceKind, own ...class) rule {
	classes := append(slices.Clip(own), described, class{"forms": forms(kind.Key, "href"), "uriVariables": mapOf(schema, 0)})
	return mapOf(func(c *checker, v *value) {
		c.require(v, "forms")
		c.object(v, classes...)
	}, 0)
}

func forms(owner string, required ...string) rule {
	var ops []string
	for name, op := range vocab.Ops {
		if op.On == owner {
			ops = append(ops, name)
		}
	}
	slices.Sort(ops)
	return arrayOf(objectOf(class{
		"href":                text,
		"op":                  oneOrMany(among(ops...), 1),
		"contentType":         text,
		"contentCoding":       text,
		"subprotocol":         text,
		"security":            schemeNames,
		"scopes":              oneOrMany(text, 0),
		"response":            objectOf(class{"contentType": text}),
		"additionalResponses": arrayOf(objectOf(class{"contentType": text, "schema": text, "success": boolean}), 0),
	}, required...), 1)
}

var linkMembers = class{
	"href":     text,
	"type":     text,
	"anchor":   text,
	"rel":      textThat(func(s string) bool { return s != "tm:extends" }, "is for Thing Models only"),
	"hreflang": oneOrMany(textThat(vocab.IsLanguage, "must be a language tag"), 0),
	"sizes":    textThat(regexp.MustCompile(`x[0-9]`).MatchString, "must be sizes such as 16x16"),
}

func link(c *checker, v *value) {
	c.require(v, "href")
	c.object(v, linkMembers)
	if v.Get("sizes") != nil && v.StringAt("rel") != "icon" {
		c.fail("is only for a link whose rel is icon", "sizes")
	}
}
