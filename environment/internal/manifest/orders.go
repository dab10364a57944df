package manifest

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/environment/internal/yamltree"
)

// Option gives a quantity for the path of each supplier.
type Option map[string]int64

// String is the same for equal options, such as "market/s1 200 + market/s4 50".
func (o Option) String() string {
	var parts []string
	for path, quantity := range o {
		name := strings.Replace(strings.TrimPrefix(path, "/workspaces/"), "/artifacts/", "/", 1)
		parts = append(parts, fmt.Sprint(name, " ", quantity))
	}
	slices.Sort(parts)
	return strings.Join(parts, " + ")
}

// readOrder completes a step that invokes a cooperative's action of the same name as its verb.
func (r *reader) readOrder(s *Step, f fields) {
	target := r.byPath[s.Path]
	if target == nil {
		return
	}
	if target.Cooperative == nil {
		r.fail(f[s.Verb], "%q is not a Cooperative", f[s.Verb].Text)
		return
	}
	input := map[string]string{}
	switch s.Name = s.Verb; s.Verb {
	case "options":
		input["action"], input["resource"] = r.text(f["action"]), r.text(f["resource"])
		s.Listing = r.listing(f["offered"], func(v *value) string { return r.readOption(v, target) })
	case "status":
		s.Listing = r.listing(f["levels"], func(v *value) string {
			if !target.Cooperative.hasLevel(r.text(v)) {
				r.fail(v, "the cooperative has no level %q", v.Text)
			}
			return v.Text
		})
	case "commit":
		if s.Option, s.OfferedTo = r.readOption(f["option"], target), s.Agent; f["offeredTo"] != nil {
			s.OfferedTo = r.actor(f["offeredTo"])
		}
	}
	s.Input, _ = json.Marshal(input) // strings always encode
	r.checkMentions(f[s.Verb], string(s.Input))
}

func (r *reader) readOption(v *value, cooperative *Resource) string {
	if v.Kind != yamltree.Map || len(v.Keys) == 0 {
		r.fail(v, "an option gives each supplier's quantity, as in {s1: 200, s4: 50}")
	}
	option := Option{}
	for i, name := range v.Keys {
		iri := r.declared(name, cooperative, "a Supplier", func(a *Resource) bool { return a.Supplier != nil })
		quantity, err := strconv.ParseInt(v.Items[i].Text, 10, 64)
		if err != nil || quantity < 1 {
			r.fail(v.Items[i], "a quantity is a whole number above 0")
		}
		option[strings.TrimSuffix(iri, "#artifact")] = quantity
	}
	return option.String()
}
