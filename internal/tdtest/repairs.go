package tdtest

import (
	"cmp"
	"encoding/hex"
	"maps"
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
)

// repairs rewrites a JSON description so that the W3C's context gives usable triples.
// It follows the specification, and shares no code with the package that it checks.
type repairs struct {
	base string
	// schemaTerms is the part of the W3C's context that is for data schemas.
	schemaTerms any
}

var escape = strings.NewReplacer("{", "%7B", "}", "%7D", " ", "%20", "<", "%3C", ">", "%3E", `"`, "%22").Replace

func member(o object, key string) object {
	inner, _ := o[key].(object)
	return inner
}

func list(v any) []any {
	if items, ok := v.([]any); ok || v == nil {
		return items
	}
	return []any{v}
}

func objects(values []any) []object {
	var all []object
	for _, v := range values {
		if o, ok := v.(object); ok {
			all = append(all, o)
		}
	}
	return all
}

func entries(o object, key string) []object {
	return objects(slices.Collect(maps.Values(member(o, key))))
}

func fill(o, defaults object) {
	for key, value := range defaults {
		if o[key] == nil {
			o[key] = value
		}
	}
}

func addType(o object, class string) { o["@type"] = append(list(o["@type"]), td+class) }

func (r repairs) thing(root object) {
	addType(root, "Thing")
	r.interaction(root, nil)
	joinSchemes(root, "security", security)
	for name := range member(root, "securityDefinitions") {
		r.scheme(member(member(root, "securityDefinitions"), name), name)
	}
	for name := range member(root, "schemaDefinitions") {
		schema := member(member(root, "schemaDefinitions"), name)
		schema[td+"name"], schema["@context"] = name, r.schemaTerms
	}
	for _, link := range objects(list(root["links"])) {
		r.resolve(link, "href", "anchor")
	}
	for _, property := range entries(root, "properties") {
		addType(property, "PropertyAffordance")
		fill(property, object{"readOnly": false, "writeOnly": false, "observable": false})
		ops := []any{"readproperty", "writeproperty"}
		if property["readOnly"] == true {
			ops = ops[:1]
		} else if property["writeOnly"] == true {
			ops = ops[1:]
		}
		r.interaction(property, ops)
	}
	for _, action := range entries(root, "actions") {
		addType(action, "ActionAffordance")
		fill(action, object{"safe": false, "idempotent": false})
		r.interaction(action, []any{"invokeaction"})
	}
	for _, event := range entries(root, "events") {
		addType(event, "EventAffordance")
		r.interaction(event, []any{"subscribeevent", "unsubscribeevent"})
	}
	keepUnits(root)
}

var defaultMethods = map[any]string{
	"readproperty": "GET", "readallproperties": "GET", "readmultipleproperties": "GET",
	"writeproperty": "PUT", "writeallproperties": "PUT", "writemultipleproperties": "PUT",
	"invokeaction": "POST",
}

func (r repairs) interaction(o object, defaultOps []any) {
	for _, variable := range entries(o, "uriVariables") {
		variable["@context"] = r.schemaTerms
	}
	if defaultOps != nil {
		joinSchemes(o, "security", formSecurity)
	}
	for _, form := range objects(list(o["forms"])) {
		r.resolve(form, "href")
		fill(form, object{"op": defaultOps, "contentType": "application/json"})
		href, _ := form["href"].(string)
		if ops := list(form["op"]); len(ops) == 1 && defaultMethods[ops[0]] != "" && strings.HasPrefix(href, "http") {
			fill(form, object{"htv:methodName": defaultMethods[ops[0]]})
		}
		joinSchemes(form, "security", formSecurity)
		for _, response := range objects(list(form["additionalResponses"])) {
			if name, ok := response["schema"]; ok {
				response["schema"] = object{"@value": name}
			}
		}
	}
}

func (r repairs) resolve(o object, keys ...string) {
	for _, key := range keys {
		if reference, ok := o[key].(string); ok {
			o[key] = rdf.Resolve(r.base, escape(reference))
		}
	}
}

var schemeDefaults = map[any]object{
	"basic":  {"in": "header"},
	"digest": {"in": "header", "qop": "auth"},
	"apikey": {"in": "query"},
	"bearer": {"in": "header", "format": "jwt", "alg": "ES256"},
}

func (r repairs) scheme(definition object, name string) {
	definition["@id"], definition[td+"name"] = cmp.Or(definition["@id"], schemeLabel(name)), name
	// The server's tokens are not signed, so they have no algorithm.
	if definition["format"] != "urn:askr:opaque" {
		fill(definition, schemeDefaults[definition["scheme"]])
	}
	r.resolve(definition, "authorization", "token", "refresh", "proxy")
	joinSchemes(definition, "oneOf", wot+"security#oneOf")
	joinSchemes(definition, "allOf", wot+"security#allOf")
}

func schemeLabel(name string) any { return "_:scheme" + hex.EncodeToString([]byte(name)) }

func joinSchemes(o object, key, predicate string) {
	for _, v := range list(o[key]) {
		name, _ := v.(string)
		o[predicate] = append(list(o[predicate]), object{"@id": schemeLabel(name)})
	}
	delete(o, key)
}

// keepUnits turns the units that make no IRI into text.
func keepUnits(v any) {
	for _, o := range objects(list(v)) {
		if unit, ok := o["unit"].(string); ok && strings.ContainsAny(unit, "% ^") {
			o["unit"] = object{"@value": unit}
		}
		for key, inner := range o {
			if key != "@context" {
				keepUnits(inner)
			}
		}
	}
}
