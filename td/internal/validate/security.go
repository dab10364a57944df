package validate

import (
	"strings"

	"github.com/askr-mas/askr/td/internal/jsontree"
)

var schemeNames = oneOrMany(schemeName, 1)

func schemeName(c *checker, v *value) {
	if c.is(jsontree.String, v) && !c.schemes[v.Text] {
		c.fail("must name one of the securityDefinitions")
	}
}

var (
	anyScheme = class{"@type": semanticTypes, "description": text, "descriptions": mapOf(text, 0), "proxy": text, "scheme": text}
	location  = among("header", "query", "body", "cookie", "auto")
)

var schemes = map[string]class{
	"nosec":  {},
	"auto":   {"name": func(c *checker, _ *value) { c.fail("is not allowed in an auto scheme") }},
	"combo":  {"oneOf": arrayOf(schemeName, 2), "allOf": arrayOf(schemeName, 2)},
	"basic":  {"name": text, "in": location},
	"digest": {"name": text, "in": location, "qop": among("auth", "auth-int")},
	"apikey": {"name": text, "in": among("header", "query", "body", "cookie", "uri", "auto")},
	"bearer": {"name": text, "in": location, "authorization": text, "alg": text, "format": text},
	"psk":    {"identity": text},
	"oauth2": {"authorization": text, "token": text, "refresh": text, "flow": text, "scopes": oneOrMany(text, 0)},
}

func scheme(c *checker, v *value) {
	c.require(v, "scheme")
	name := v.StringAt("scheme")
	members, known := schemes[name]
	c.object(v, anyScheme, members)
	given := v.Get("scheme")
	switch {
	case given != nil && given.Kind == jsontree.String && !known && strings.LastIndexByte(name, ':') < 1:
		c.fail("must be a scheme of the specification, or have a prefix", "scheme")
	case name == "combo" && (v.Get("oneOf") == nil) == (v.Get("allOf") == nil):
		c.fail("must have either oneOf or allOf")
	}
}
