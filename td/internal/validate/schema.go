package validate

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/td/internal/jsontree"
	"github.com/askr-mas/askr/td/internal/vocab"
)

var count = numberThat(func(n float64) bool { return n >= 0 && n == math.Trunc(n) }, "must be a whole number, 0 or more")

var schemaMembers = class{
	"type":             among(slices.Sorted(maps.Keys(vocab.SchemaClasses))...),
	"readOnly":         boolean,
	"writeOnly":        boolean,
	"unit":             text,
	"format":           text,
	"pattern":          text,
	"contentEncoding":  text,
	"contentMediaType": text,
	"enum":             enum,
	"minimum":          number,
	"maximum":          number,
	"exclusiveMinimum": number,
	"exclusiveMaximum": number,
	"multipleOf":       numberThat(func(n float64) bool { return n > 0 }, "must be above 0"),
	"minItems":         count,
	"maxItems":         count,
	"minLength":        count,
	"maxLength":        count,
	"required":         arrayOf(text, 0),
}

// These rules refer to the class that holds them, which a declaration cannot.
func init() {
	schemaMembers["items"] = oneOrMany(schema, 0)
	schemaMembers["oneOf"] = arrayOf(schema, 0)
	schemaMembers["properties"] = mapOf(schema, 0)
}

func schema(c *checker, v *value) { c.object(v, schemaMembers, described) }

func enum(c *checker, v *value) {
	seen := make(map[string]bool, len(v.Items))
	arrayOf(func(c *checker, choice *value) {
		key := canonical(*choice)
		if json := key.JSON(); seen[json] {
			c.fail("repeats an earlier value")
		} else {
			seen[json] = true
		}
	}, 1)(c, v)
}

// canonical spells equal values alike.
func canonical(v value) value {
	if n, err := strconv.ParseFloat(v.Text, 64); v.Kind == jsontree.Number && err == nil {
		v.Text = strconv.FormatFloat(n, 'g', -1, 64)
	}
	v.Items = slices.Clone(v.Items)
	for i, item := range v.Items {
		v.Items[i] = canonical(item)
	}
	slices.SortStableFunc(v.Items, func(a, b value) int { return strings.Compare(a.Key, b.Key) })
	return v
}
