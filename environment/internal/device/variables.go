package device

import (
	"encoding/json"
	"maps"
	"math"
	"net/url"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/askr-mas/askr/td"
)

// maxVariableBytes limits one value.
const maxVariableBytes = 2048

// variable is a URI variable that agents may set.
type variable struct{ td.Member }

// declaredVariables looks a variable up in the affordance, and then in the thing.
func (r *reader) declaredVariables(affordance node) func(string) node {
	return func(name string) node {
		if r.reveals(name) {
			return nil
		}
		if n := affordance.child("uriVariables").child(name); n != nil {
			return n
		}
		return r.thing.child("uriVariables").child(name)
	}
}

// variables returns those that are declared, used by a request, and no credential.
func (r *reader) variables(declared func(string) node, ops []operation, served map[operation]*route) []variable {
	var variables []variable
	seen := map[string]bool{}
	for _, route := range served {
		for name := range route.keys {
			seen[name] = true
		}
	}
	for _, op := range ops {
		if served[op] == nil || op.follows() {
			continue
		}
		for _, name := range served[op].template.names() {
			if n := declared(name); n != nil && !seen[name] {
				seen[name] = true
				variables = append(variables, variable{td.Member{Name: name, Schema: r.schema(n), Required: served[op].needs(name)}})
			}
		}
	}
	return variables
}

// values checks what an agent gave, and adds the credentials that belong in the template.
func (r *route) values(given url.Values) (map[string]string, error) {
	values := maps.Clone(r.keys)
	for _, name := range slices.Sorted(maps.Keys(given)) {
		i := slices.IndexFunc(r.variables, func(v variable) bool { return v.Name == name })
		switch {
		case i < 0:
			return nil, invalid(name, "there is no such variable")
		case len(given[name]) != 1:
			return nil, invalid(name, "the variable takes exactly one value")
		}
		if why := r.variables[i].objection(given[name][0]); why != "" {
			return nil, invalid(name, "the value %s", why)
		}
		values[name] = given[name][0]
	}
	for _, v := range r.variables {
		if values[v.Name] == "" && r.needs(v.Name) {
			return nil, invalid(v.Name, "the variable needs a value")
		}
	}
	return values, nil
}

// objection says what is wrong with a value, or is empty.
func (v variable) objection(value string) string {
	s, length := v.Schema, utf8.RuneCountInString(value)
	switch {
	case len(value) > maxVariableBytes || !utf8.ValidString(value):
		return "must be UTF-8 of at most " + strconv.Itoa(maxVariableBytes) + " bytes"
	case len(s.Enum) > 0 && !slices.Contains(s.Enum, value):
		return "is not one of those that the description lists"
	case s.Type == "boolean" && value != "true" && value != "false":
		return "must be true or false"
	case s.Type == "string" && (length < s.MinLength || s.MaxLength > 0 && length > s.MaxLength):
		return "is shorter or longer than the description allows"
	case s.Type != "number" && s.Type != "integer":
		return ""
	}
	number, err := strconv.ParseFloat(value, 64)
	switch {
	case err != nil || !json.Valid([]byte(value)):
		return "must be a number"
	case s.Type == "integer" && number != math.Trunc(number):
		return "must be a whole number"
	case s.Minimum != nil && number < *s.Minimum, s.Maximum != nil && number > *s.Maximum:
		return "is outside the range that the description gives"
	}
	return ""
}
