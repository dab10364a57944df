package environment

import (
	"encoding/json"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/yamltree"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/text"
)

const mediaYAML = "application/yaml"

// ruleDraft is a policy or a condition that has been read, and not yet checked.
type ruleDraft struct {
	policy    *auth.Policy
	condition *auth.Condition
	// tree places a faulty field in a YAML source. It is nil for JSON.
	tree *yamltree.Value
}

func (d ruleDraft) when() string {
	if d.policy != nil {
		return d.policy.When
	}
	return d.condition.When
}

func (d ruleDraft) check(a *auth.Authority, n *node, name, author string) (record any, warnings []error, err error) {
	if d.policy != nil {
		record, warnings, err = a.CheckPolicy(n.Attached.guard, *d.policy, author)
		return record, warnings, d.place(err)
	}
	condition := *d.condition
	condition.Author = author
	warnings, err = a.CheckCondition(n.Attached.guard, name, condition)
	return condition, warnings, d.place(err)
}

var outermostField = regexp.MustCompile(`\w+`)

// place points an error about a field at that field's line.
func (d ruleDraft) place(err error) error {
	invalid, ok := errors.AsType[*fault.Error](err)
	if !ok || d.tree == nil {
		return err
	}
	placed := *invalid
	placed.Line, placed.Column = d.tree.Line, d.tree.Column
	for i, key := range d.tree.Keys {
		if len(invalid.Fields) == 0 || key.Text != outermostField.FindString(invalid.Fields[0].Name) {
			continue
		}
		placed.Line, placed.Column = key.Line, key.Column
		// An expression's own error knows its place within the expression.
		if value := d.tree.Items[i]; strings.HasPrefix(invalid.Message, "when: ") && invalid.Line > 0 {
			placed.Line, placed.Column = value.Place(invalid.Line, invalid.Column)
		}
	}
	return &placed
}

func (e *Environment) readRule(set Collection, in Input) (d ruleDraft, err error) {
	source, err := in.text(maxDocumentBytes)
	if err != nil {
		return d, err
	}
	if !in.isJSON() && !strings.HasSuffix(in.MediaType, "yaml") {
		return d, in.unsupported(mediaJSON, mediaYAML)
	}
	if !strings.HasSuffix(in.MediaType, "json") {
		if d.tree, source, err = yamlAsJSON(source); err != nil {
			return d, err
		}
	}
	if err := refuseNulls(source); err != nil {
		return d, d.place(err)
	}
	// author and derived are the server's to say. They are let pass, so that what was read can be put back.
	if set == Policies {
		var written struct {
			auth.Policy
			Author  json.RawMessage `json:"author"`
			Derived json.RawMessage `json:"derived"`
		}
		err = text.DecodeJSON(source, &written)
		d.policy = new(e.spellOut(written.Policy))
		return d, d.place(err)
	}
	var written struct {
		Kind     string          `json:"kind"`
		When     string          `json:"when"`
		CacheFor json.RawMessage `json:"cacheFor"`
		Author   json.RawMessage `json:"author"`
	}
	if err := text.DecodeJSON(source, &written); err != nil {
		return d, d.place(err)
	}
	d.condition = &auth.Condition{Kind: written.Kind, When: written.When}
	d.condition.CacheFor, err = readSeconds(written.CacheFor)
	return d, d.place(err)
}

func yamlAsJSON(source string) (*yamltree.Value, string, error) {
	tree, err := yamltree.ParseBody(source)
	if err != nil {
		return nil, "", err
	}
	if when := tree.Member("when"); when != nil {
		when.KeepAsText() // when: true is an expression
	}
	tree.MakeLists("agents", "clients", "tasks", "information", "artifacts", "modes")
	source, err = treeAsJSON(tree)
	return tree, source, err
}

func treeAsJSON(tree *yamltree.Value) (string, error) {
	converted, err := json.Marshal(tree)
	if err != nil {
		return "", fault.New(fault.Invalid, "this holds a value that JSON cannot, such as .inf")
	}
	return string(converted), nil
}

// refuseNulls keeps a field that was left without a value from meaning "any".
func refuseNulls(source string) error {
	var members map[string]json.RawMessage
	if err := text.DecodeJSON(source, &members); err != nil {
		return err
	}
	for name, value := range members {
		if string(value) == "null" || (name == "when" && isBlank(string(valueAs(value, mediaText)))) {
			return invalidField("/"+name, "has no value; give one, or leave the field out")
		}
	}
	return nil
}

var isoDuration = regexp.MustCompile(`^PT((\d+H)?(\d+M)?(\d+(\.\d+)?S)?)$`)

// readSeconds takes a number of seconds, or a time such as 30s or PT30S.
func readSeconds(value json.RawMessage) (float64, error) {
	if value == nil {
		return 0, nil
	}
	written := string(valueAs(value, mediaText))
	if seconds, err := strconv.ParseFloat(string(value), 64); err == nil {
		return seconds, nil
	}
	if match := isoDuration.FindStringSubmatch(written); match != nil {
		written = strings.ToLower(match[1])
	}
	duration, err := time.ParseDuration(written)
	if err != nil {
		return 0, invalidField("/cacheFor", "must be a number of seconds, or a time such as 30s")
	}
	return duration.Seconds(), nil
}

// typePrefixes are those that descriptions use, and so the ones that people copy from them.
var typePrefixes = map[string]string{
	"ex": "http://example.org/", "saref": "https://saref.etsi.org/core/", "hmas": hmas, "jacamo": jacamo, "askr": askr,
	"vcard": "http://www.w3.org/2006/vcard/ns#",
}

// spellOut expands paths, prefixed names and the names of kinds. Left as they are, they would silently match nothing.
func (e *Environment) spellOut(p auth.Policy) auth.Policy {
	each := func(items []string, expand func(string) string) []string {
		items = slices.Clone(items)
		for i, item := range items {
			items[i] = expand(item)
		}
		return items
	}
	path := func(item string) string {
		if strings.HasPrefix(item, "/") {
			return e.base.Resolve(item)
		}
		return item
	}
	prefixed := func(item string) string {
		if prefix, local, ok := strings.Cut(item, ":"); ok && typePrefixes[prefix] != "" {
			return typePrefixes[prefix] + local
		}
		return item
	}
	p.Agents, p.Clients, p.Artifacts, p.Tasks = each(p.Agents, path), each(p.Clients, path), each(p.Artifacts, path), each(p.Tasks, prefixed)
	p.Information = each(p.Information, func(item string) string {
		if class := e.knownKinds().byName[item]; class != nil {
			return class.IRI()
		}
		return prefixed(item)
	})
	p.Modes = each(p.Modes, strings.ToLower)
	return p
}
