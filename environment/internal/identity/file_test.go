package identity

import (
	"crypto/sha256"
	"strings"
	"testing"
)

func FuzzFile(f *testing.F) {
	f.Add([]byte("\ufeffagents:\r\n  - {name: ana, issuer: 'https://id.example', id: 'urn:ana'}\r\n"))
	f.Add([]byte("agents: [[], {name: {}}, x]"))
	f.Fuzz(func(t *testing.T, raw []byte) {
		file := File{path: "identity.yaml", digest: sha256.New()}
		set, err := file.read(raw, nil)
		if err != nil && !strings.HasPrefix(err.Error(), "identity.yaml:") {
			t.Errorf("the error names no place: %v", err)
		}
		for subject, name := range set.Mapped {
			if subject.Issuer == "" || subject.Agent == "" || name == "" {
				t.Errorf("%v is mapped to %q", subject, name)
			}
		}
	})
}
