package baseurl

import (
	"strings"
	"testing"
)

func TestOwnIRIs(t *testing.T) {
	base, err := New("https://new.example/askr/")
	if err != nil {
		t.Fatal(err)
	}
	base.Remember([]string{"https://new.example", "http://old.example:8080"})
	for iri, want := range map[string]string{
		"https://new.example/askr":                  "/",
		"https://new.example/askr/w/a%62/#thing":    "/w/ab",
		"https://new.example/w":                     "/w",
		"http://old.example:8080/w?x=/":             "/w",
		"http://old.example:80801/w":                "",
		"http://old.example:8080.elsewhere.example": "",
	} {
		if path, _ := base.Path(iri); path != want {
			t.Errorf("the path of %s is %q, want %q", iri, path, want)
		}
	}
	for _, reference := range []string{"w#x", "/w#x", "http://old.example:8080/w#x"} {
		if got := base.Resolve(reference); got != "https://new.example/askr/w#x" {
			t.Errorf("%s resolves to %s", reference, got)
		}
	}
	for _, raw := range []string{"", "localhost:8080", "ftp://a", "http://", "http://u@a", "http://a/?q", "http://a/ b"} {
		if _, err := New(raw); err == nil {
			t.Errorf("%q passes as a base URL", raw)
		}
	}
}

func FuzzCleanPath(f *testing.F) {
	f.Add("/a%2fb/caf%C3%A9/100%/x y/")
	f.Fuzz(func(t *testing.T, path string) {
		if strings.HasSuffix(path, "//") {
			return // only one final slash is dropped
		}
		if clean := CleanPath(path); CleanPath(clean) != clean {
			t.Errorf("%q cleans to %q, and that to %q", path, clean, CleanPath(clean))
		}
	})
}
