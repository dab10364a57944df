package td

import (
	"strconv"

	"github.com/askr-mas/askr/td/internal/vocab"
)

func (w *jsonWriter) property(p *Property) {
	if len(p.Forms) == 0 {
		return
	}
	w.Key(w.name(vocab.Property, &p.Affordance)).Open('{')
	w.schemaMembers(p.merged())
	w.Key("readOnly").Bool(p.ReadOnly)
	w.Key("writeOnly").Bool(false)
	w.Key("observable").Bool(p.Observable)
	w.closeAffordance(&p.Affordance, vocab.Property.DefaultOps(p.ReadOnly, false))
}

func (w *jsonWriter) action(a *Action) {
	if len(a.Forms) == 0 {
		return
	}
	w.openAffordance(vocab.Action, &a.Affordance)
	w.optionalSchema("input", a.Input)
	w.optionalSchema("output", a.Output)
	w.Key("safe").Bool(a.Safe)
	w.Key("idempotent").Bool(a.Idempotent)
	w.Key("synchronous").Bool(!a.Asynchronous)
	w.closeAffordance(&a.Affordance, vocab.Action.DefaultOps(false, false))
}

func (w *jsonWriter) event(e *Event) {
	if len(e.Forms) == 0 {
		return
	}
	w.openAffordance(vocab.Event, &e.Affordance)
	w.optionalSchema("data", e.Data)
	w.closeAffordance(&e.Affordance, vocab.Event.DefaultOps(false, false))
}

func (w *jsonWriter) openAffordance(kind vocab.AffordanceKind, a *Affordance) {
	w.Key(w.name(kind, a)).Open('{')
	w.typesMember(union([]string{kind.Class}, a.Types))
	w.Optional("title", a.Title)
	w.Optional("description", a.Description)
}

func (w *jsonWriter) closeAffordance(a *Affordance, defaultOps []string) {
	w.namedSchemas("uriVariables", a.URIVariables)
	w.Key("forms").Open('[')
	w.forms(a.Forms, defaultOps)
	w.Close(']')
	w.Close('}')
}

func (w *jsonWriter) forms(forms []Form, defaultOps []string) {
	for _, f := range forms {
		f = f.withDefaults(defaultOps)
		w.Open('{')
		w.Key("href").String(f.Href)
		w.Key("op").Strings(f.Ops)
		w.Optional("htv:methodName", f.Method)
		w.Key("contentType").String(f.ContentType)
		w.Optional("subprotocol", f.Subprotocol)
		if w.submitted.Whole {
			w.Key("security").Strings([]string{w.scheme})
		}
		w.Close('}')
	}
}

func (w *jsonWriter) schema(s *Schema) {
	w.Open('{')
	w.schemaMembers(s.orAny())
	w.Close('}')
}

func (w *jsonWriter) schemaMembers(s *Schema) {
	w.typesMember(s.Types)
	w.Optional("title", s.Title)
	w.Optional("description", s.Description)
	w.Optional("type", s.Type)
	w.Optional("unit", s.Unit)
	w.Optional("format", s.Format)
	w.Optional("pattern", s.Pattern)
	if len(s.Enum) > 0 {
		w.Key("enum").Strings(union(s.Enum))
	}
	s.eachBound(func(keyword, _ string, value float64) {
		w.Key(keyword).Raw(strconv.FormatFloat(value, 'f', -1, 64))
	})
	if len(s.Items) == 1 {
		w.Key("items")
		w.schema(s.Items[0])
	} else {
		w.schemas("items", s.Items)
	}
	w.namedSchemas("properties", s.Members)
	if required := s.required(); required != nil {
		w.Key("required").Strings(required)
	}
	w.schemas("oneOf", s.OneOf)
}

func (w *jsonWriter) optionalSchema(key string, s *Schema) {
	if s != nil {
		w.Key(key)
		w.schema(s)
	}
}

func (w *jsonWriter) schemas(key string, schemas []*Schema) {
	if len(schemas) == 0 {
		return
	}
	w.Key(key).Open('[')
	for _, s := range schemas {
		w.schema(s)
	}
	w.Close(']')
}

func (w *jsonWriter) namedSchemas(key string, members []Member) {
	if len(members) == 0 {
		return
	}
	w.Key(key).Open('{')
	for _, m := range members {
		w.Key(m.Name)
		w.schema(m.Schema)
	}
	w.Close('}')
}
