package device

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/askr-mas/askr/td"
)

// maxVariableBytes limits one value.
const maxVariableBytes = 2048

// variable is a URI variable that agents may set.
type variable struct {
	td.Member
	// declaration has the constraints that the schema leaves out.
	declaration node
}

// declaredVariables looks a variable up in the affordance, and then in the thing.
func (r *reader) declaredVariables(affordance node) func(string) node {
	return func(name string) node {
		if r.reveals(name) || name == "format" || name == "poll" { // the server's forms have those two for themselves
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
				variables = append(variables, variable{td.Member{Name: name, Schema: r.schema(n), Required: served[op].needs(name)}, n})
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
	case !v.lists(value):
		return "is not one of those that the description lists"
	case !v.fitsPattern(value):
		return "does not match the device's pattern"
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

func (v variable) lists(value string) bool {
	choices := v.declaration.list("enum")
	if constant, ok := v.declaration["const"]; ok {
		choices = []any{constant}
	}
	return len(choices) == 0 || slices.ContainsFunc(choices, func(choice any) bool { return fmt.Sprint(choice) == value })
}

// fitsPattern leaves a pattern that Go cannot read to the device.
func (v variable) fitsPattern(value string) bool {
	fits, err := regexp.MatchString(v.declaration.text("pattern"), value)
	return fits || err != nil
}
