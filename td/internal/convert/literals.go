package convert

import (
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/td/internal/jsontree"
	"github.com/askr-mas/askr/td/internal/vocab"
)

var numberTypes = []string{
	"integer", "decimal", "double", "float", "long", "int", "short", "byte",
	"nonNegativeInteger", "positiveInteger", "nonPositiveInteger", "negativeInteger",
	"unsignedLong", "unsignedInt", "unsignedShort", "unsignedByte",
}

// native returns the JSON value that is nearest to a literal.
func native(literal rdf.Term) jsontree.Value {
	text := literal.Value
	switch datatype := strings.TrimPrefix(literal.Datatype, rdf.XSD); {
	case datatype == "boolean" && slices.Contains([]string{"true", "false", "1", "0"}, text):
		return jsontree.Value{Kind: jsontree.Bool, Text: strconv.FormatBool(text == "true" || text == "1")}
	case slices.Contains(numberTypes, datatype):
		n, err := strconv.ParseFloat(text, 64)
		if err != nil || math.IsNaN(n) || math.IsInf(n, 0) {
			break
		}
		// An integer keeps digits that a float64 would lose.
		if strings.ContainsAny(text, ".eE") || !json.Valid([]byte(text)) {
			text = decimal(n)
		}
		return jsontree.Value{Kind: jsontree.Number, Text: text}
	}
	return jsontree.Text(text)
}

func decimal(n float64) string {
	if size := math.Abs(n); size != 0 && (size < 1e-6 || size >= 1e21) {
		return strconv.FormatFloat(n, 'e', -1, 64)
	}
	return strconv.FormatFloat(n, 'f', -1, 64)
}

// exact returns a native value where that gives the literal back, and else a value object.
func exact(literal rdf.Term) jsontree.Value {
	if v := native(literal); literal.Datatype == rdf.XSDString || v.Kind != jsontree.String && scalar(&v, "") == literal {
		return v
	}
	value := jsontree.Text(literal.Value).Named("@value")
	if literal.Language != "" {
		return object(value, jsontree.Text(literal.Language).Named("@language"))
	}
	return object(value, jsontree.Text(vocab.Shorten(literal.Datatype)).Named("@type"))
}
