package artifacts

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/text"
	"github.com/askr-mas/askr/td"
)

const (
	maxReportedFields = 20
	maxFindingBytes   = 300
	maxNumberBytes    = 64
	// maxExponentDigits keeps the validator, which computes with exact fractions, from being handed 1e999999.
	maxExponentDigits = 3
)

var english = message.NewPrinter(language.English)

// validator checks JSON against a data schema. A nil schema takes any JSON.
type validator struct{ schema *jsonschema.Schema }

func newValidator(schema *td.Schema) (*validator, error) {
	if schema == nil {
		return &validator{}, nil
	}
	source, err := schema.MarshalJSON()
	if err != nil {
		return nil, err
	}
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(source))
	if err != nil {
		return nil, err
	}
	const name = "urn:askr:schema"
	compiler := jsonschema.NewCompiler()
	compiler.DefaultDraft(jsonschema.Draft7)
	compiler.UseLoader(jsonschema.SchemeURLLoader{}) // no scheme, so no $ref is ever fetched
	if err := compiler.AddResource(name, document); err != nil {
		return nil, err
	}
	compiled, err := compiler.Compile(name)
	return &validator{compiled}, err
}

// check returns source in compact form. what names it in an error.
func (v *validator) check(source, what string) (json.RawMessage, error) {
	if strings.TrimSpace(source) == "" {
		return nil, fault.New(fault.Invalid, "%s is missing; send it as JSON", what)
	}
	var value any
	if err := text.DecodeJSON(source, &value); err != nil {
		return nil, err
	}
	if !modestNumbers(value) {
		return nil, fault.New(fault.Invalid, "%s holds a number of over %d characters, or with an exponent of over %d digits", what, maxNumberBytes, maxExponentDigits)
	}
	if v.schema != nil {
		if mismatch, ok := errors.AsType[*jsonschema.ValidationError](v.schema.Validate(value)); ok {
			return nil, explain(mismatch, what)
		}
	}
	var compact bytes.Buffer
	err := json.Compact(&compact, []byte(source))
	return compact.Bytes(), err
}

func modestNumbers(value any) bool {
	switch value := value.(type) {
	case json.Number:
		_, exponent, _ := strings.Cut(strings.ToLower(string(value)), "e")
		return len(value) <= maxNumberBytes && len(strings.TrimLeft(exponent, "+-")) <= maxExponentDigits
	case []any:
		for _, item := range value {
			if !modestNumbers(item) {
				return false
			}
		}
	case map[string]any:
		for _, member := range value {
			if !modestNumbers(member) {
				return false
			}
		}
	}
	return true
}

// explain names each failing field by its JSON pointer.
func explain(mismatch *jsonschema.ValidationError, what string) *fault.Error {
	var fields []fault.Field
	var collect func(*jsonschema.ValidationError)
	collect = func(e *jsonschema.ValidationError) {
		for _, cause := range e.Causes {
			collect(cause)
		}
		if len(e.Causes) == 0 && len(fields) < maxReportedFields {
			fields = append(fields, fault.Field{
				Name:        "/" + strings.Join(e.InstanceLocation, "/"),
				Description: fmt.Sprintf("%.*s", maxFindingBytes, e.ErrorKind.LocalizedString(english)),
			})
		}
	}
	collect(mismatch)
	err := fault.New(fault.Invalid, "%s does not match its schema at %s: %s", what, fields[0].Name, fields[0].Description)
	err.Fields = fields
	return err
}
