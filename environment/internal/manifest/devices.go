package manifest

import (
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"
)

// Name returns the name of the text's file, without its folder.
func (t Text) Name() string { return filepath.Base(t.At.File) }

var credentialKeys = []string{"username", "passwordEnv", "tokenEnv", "apiKeyEnv"}

// credentials reads a device's or a broker's. Secrets come from the environment, so that the files can be shared.
func (r *reader) credentials(f fields) map[string]string {
	found := map[string]string{}
	for _, key := range credentialKeys {
		if name, isSecret := strings.CutSuffix(key, "Env"); f[key] != nil && isSecret {
			found[name] = r.secret(f[key])
		} else if f[key] != nil {
			found[name] = r.text(f[key])
		}
	}
	return found
}

func (r *reader) readProxy(v *value, artifact *Resource, f fields) {
	if artifact.Device = r.document(f["td"]); artifact.Device == nil {
		r.fail(v, "a Proxy needs the td of its device")
		return
	}
	params, _ := json.Marshal([]map[string]any{{"td": artifact.Device.Content, "credentials": r.credentials(f)}}) // strings always encode
	artifact.Params = string(params)
}

// readSources gives a stream's sources as the API takes them.
func (r *reader) readSources(stream *Resource, list *value) {
	if list == nil {
		return
	}
	texts := []string{"property", "event", "broker", "topic", "type", "subject", "object"}
	r.references = append(r.references, func() {
		var sources []map[string]any
		for _, v := range r.list(list) {
			f := r.fields(v, "a source", slices.Concat([]string{"artifact"}, texts, []string{"equals"}, credentialKeys)...)
			source := map[string]any{"credentials": r.credentials(f)}
			for _, key := range texts {
				source[key] = r.text(f[key])
			}
			if f["artifact"] != nil {
				source["artifact"] = r.artifactIRI(f["artifact"], stream, false)
			}
			if f["equals"] != nil {
				source["equals"] = f["equals"]
			}
			sources = append(sources, source)
		}
		encoded, err := json.Marshal(sources)
		if err != nil {
			r.fail(list, "equals must hold only what JSON can")
		}
		stream.Sources = &Text{Content: string(encoded), At: r.place(list)}
	})
}
