// Package validate checks a JSON description against the information model of TD 1.1.
package validate

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/td/internal/jsontree"
)

// Limits on a refusal.
const (
	// MaxFields bounds the fields that it lists.
	MaxFields = 100
	// maxKeyLength bounds the characters of each key that it quotes.
	maxKeyLength = 100
)

type value = jsontree.Value

// rule checks one value.
type rule func(*checker, *value)

// class gives the rules for the members of an object. Other members are extensions, and may be anything.
type class map[string]rule

type checker struct {
	path    []string
	fields  []fault.Field
	failed  int
	schemes map[string]bool
}

var pointerEscapes = strings.NewReplacer("~", "~0", "/", "~1")

// fail reports the value being checked, or a member of it, by its JSON Pointer.
func (c *checker) fail(problem string, member ...string) {
	if c.failed++; c.failed > MaxFields {
		return
	}
	var pointer strings.Builder
	for _, key := range slices.Concat(c.path, member) {
		fmt.Fprintf(&pointer, "/%.*s", maxKeyLength, pointerEscapes.Replace(key))
	}
	c.fields = append(c.fields, fault.Field{Name: pointer.String(), Description: problem})
}

func (c *checker) result() error {
	if c.failed == 0 {
		return nil
	}
	first := c.fields[0]
	err := fault.New(fault.Invalid, "not a valid Thing Description: %s", strings.TrimSpace(first.Name+" "+first.Description))
	if c.failed > 1 {
		err.Message += fmt.Sprintf(" (and %d more)", c.failed-1)
	}
	err.Fields = c.fields
	return err
}

func (c *checker) within(key string, check rule, v *value) {
	c.path = append(c.path, key)
	check(c, v)
	c.path = c.path[:len(c.path)-1]
}

var kindProblems = map[jsontree.Kind]string{
	jsontree.Bool:   "must be true or false",
	jsontree.Number: "must be a number",
	jsontree.String: "must be a string",
	jsontree.Array:  "must be an array",
	jsontree.Object: "must be an object",
}

func (c *checker) is(kind jsontree.Kind, v *value) bool {
	if v.Kind != kind {
		c.fail(kindProblems[kind])
	}
	return v.Kind == kind
}

func (c *checker) require(v *value, keys ...string) {
	for _, key := range keys {
		if v.Kind == jsontree.Object && v.Get(key) == nil {
			c.fail("is required", key)
		}
	}
}

// object checks each member by the first class that knows it.
func (c *checker) object(v *value, classes ...class) {
	if !c.is(jsontree.Object, v) {
		return
	}
	for i := range v.Items {
		member := &v.Items[i]
		for _, class := range classes {
			if check, ok := class[member.Key]; ok {
				c.within(member.Key, check, member)
				break
			}
		}
	}
}

func text(c *checker, v *value)    { c.is(jsontree.String, v) }
func boolean(c *checker, v *value) { c.is(jsontree.Bool, v) }
func number(c *checker, v *value)  { c.is(jsontree.Number, v) }

func objectOf(members class, required ...string) rule {
	return func(c *checker, v *value) {
		c.require(v, required...)
		c.object(v, members)
	}
}

func textThat(fits func(string) bool, problem string) rule {
	return func(c *checker, v *value) {
		if c.is(jsontree.String, v) && !fits(v.Text) {
			c.fail(problem)
		}
	}
}

func numberThat(fits func(float64) bool, problem string) rule {
	return func(c *checker, v *value) {
		if !c.is(jsontree.Number, v) {
			return
		}
		if n, err := strconv.ParseFloat(v.Text, 64); err != nil || !fits(n) {
			c.fail(problem)
		}
	}
}

func among(choices ...string) rule {
	return textThat(func(s string) bool { return slices.Contains(choices, s) }, "must be one of "+strings.Join(choices, ", "))
}

func arrayOf(check rule, atLeast int) rule { return containerOf(jsontree.Array, check, atLeast) }
func mapOf(check rule, atLeast int) rule   { return containerOf(jsontree.Object, check, atLeast) }

func containerOf(kind jsontree.Kind, check rule, atLeast int) rule {
	return func(c *checker, v *value) {
		if !c.is(kind, v) {
			return
		}
		if len(v.Items) < atLeast {
			c.fail(fmt.Sprintf("must hold at least %d", atLeast))
		}
		for i := range v.Items {
			key := v.Items[i].Key
			if kind == jsontree.Array {
				key = strconv.Itoa(i)
			}
			c.within(key, check, &v.Items[i])
		}
	}
}

func oneOrMany(check rule, atLeast int) rule {
	many := arrayOf(check, atLeast)
	return func(c *checker, v *value) {
		if v.Kind == jsontree.Array {
			many(c, v)
		} else {
			check(c, v)
		}
	}
}
