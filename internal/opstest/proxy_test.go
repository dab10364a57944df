package opstest

import (
	"crypto"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"html"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/netip"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/go-jose/go-jose/v4"
	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/web"
)

const prefix = "/campus/askr"

// behindProxies runs a test through a proxy that strips the prefix, and through one that does not.
func behindProxies(t *testing.T, test func(t *testing.T, s *apitest.Server, origin string), options ...apitest.Option) {
	for name, strips := range map[string]bool{"stripping": true, "keeping": false} {
		t.Run(name, func(t *testing.T) {
			front := httptest.NewUnstartedServer(nil)
			origin := "http://" + front.Listener.Addr().String()
			s := apitest.Start(t, append([]apitest.Option{apitest.BaseURL(origin + prefix)}, options...)...)
			// The site's own transport leads to the server, whatever the host.
			var proxy http.Handler = &httputil.ReverseProxy{Transport: s.HTTP.Transport, Rewrite: func(r *httputil.ProxyRequest) {
				r.SetURL(&url.URL{Scheme: "http", Host: "backend.test"})
				r.SetXForwarded()
			}}
			if strips {
				proxy = http.StripPrefix(prefix, proxy)
			}
			front.Config.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				if !strings.HasPrefix(r.URL.EscapedPath()+"/", prefix+"/") {
					t.Errorf("%s is outside the prefix", r.URL)
				}
				proxy.ServeHTTP(w, r)
			})
			front.Start()
			t.Cleanup(front.Close)
			s.HTTP = front.Client()
			test(t, s, origin)
		})
	}
}

// references finds the targets in a description, a page or a script.
var references = regexp.MustCompile(`(?:"href": ?|\b(?:href|src|action|data-socket)=|\bfrom |\bimport )"([^"]*)"`)

// crawl returns the paths under the prefix that links lead to.
func crawl(t *testing.T, agent *apitest.Agent, accept string) map[string]bool {
	base, found := agent.Site.URL, map[string]bool{"/": true}
	for queue := []string{base + "/"}; len(queue) > 0; queue = queue[1:] {
		here, err := url.Parse(queue[0])
		must(t, err)
		answer := agent.Get(queue[0], "Accept", accept).Lacks("no route has", "you may not discover it", "backend.test")
		targets := []string{answer.Link("self"), answer.Link("acl"), answer.Link("hub")}
		for _, match := range references.FindAllStringSubmatch(answer.Body, -1) {
			targets = append(targets, html.UnescapeString(match[1]))
		}
		for _, target := range targets {
			target, _, _ = strings.Cut(strings.Replace(target, "ws://", "http://", 1), "{?")
			link, err := here.Parse(target)
			if err != nil || link.Host != here.Host || strings.Contains(target, "{") {
				continue
			}
			link.RawQuery, link.Fragment = "", ""
			path, under := strings.CutPrefix(link.String(), base)
			if !under {
				t.Errorf("%s links to %s, outside the prefix", here, target)
			} else if !found[path] && !strings.HasPrefix(path, "/events") { // those never end
				found[path], queue = true, append(queue, link.String())
			}
		}
	}
	return found
}

func TestLinksPagesAndAssetsWorkUnderAPrefix(t *testing.T) {
	behindProxies(t, func(t *testing.T, s *apitest.Server, _ string) {
		lab := s.BuildLab()
		odd := s.Admin.Artifact(lab.Workspace, "Counter", "a/b é")
		for accept, wanted := range map[string][]string{
			"*/*":       {lab.Lamp + "/properties/on", odd, "/context", "/openapi.json", "/mcp", "/ws", "/hub/"},
			"text/html": {lab.Lamp, odd, "/context", "/agents", "/assets/base.css", "/assets/main.js", "/assets/live.js", "/ws"},
		} {
			found := crawl(t, s.Admin, accept)
			for _, path := range wanted {
				if !found[path] {
					t.Errorf("a crawl for %s does not reach %s", accept, path)
				}
			}
		}
		s.Admin.Get(s.URL).OK().Has(s.URL + "/#platform")
		s.Admin.Get("/openapi.json").Has(`"url":"` + s.URL + `"`)
		s.Anonymous.Get("/readyz").OK()

		thing := "/things/" + url.PathEscape("urn:a/b/")
		description := `{"@context": "https://www.w3.org/2022/wot/td/v1.1", "id": "urn:a/b/", "title": "T", "security": "n", "securityDefinitions": {"n": {"scheme": "nosec"}}}`
		s.Admin.Put(thing, description).Want(http.StatusCreated).WantHeader("Location", s.URL+thing)
		s.Admin.Get(thing).OK().Has(`"urn:a/b/"`)
	})
}

func TestAPrefixIsWholeSegmentsInAnySpelling(t *testing.T) {
	s := apitest.Start(t, apitest.BaseURL("http://askr.test/w%20%c3%a9"))
	for _, path := range []string{"/w%20%c3%a9/workspaces", "/%77%20%C3%A9/workspaces/", "/workspaces"} {
		s.Admin.Get("http://askr.test" + path).OK()
	}
	s.Admin.Get("http://askr.test/w%20%c3%a9workspaces").Want(http.StatusNotFound)
	apitest.Start(t, apitest.BaseURL("http://askr.test/work")).Admin.Get("http://askr.test/workspaces").OK()
}

func TestASessionAndItsSocketWorkUnderAPrefix(t *testing.T) {
	behindProxies(t, func(t *testing.T, s *apitest.Server, origin string) {
		lab, browser := s.BuildLab(), newBrowser(s.Site)
		signedIn := browser.Post("/session", "token="+apitest.AdminToken, "Content-Type", mediaForm, "Origin", origin)
		signedIn.Want(http.StatusSeeOther).WantHeader("Location", s.URL+"/")
		cookie, attributes, _ := strings.Cut(signedIn.Header.Get("Set-Cookie"), ";")
		if !strings.Contains(attributes, "Path="+prefix+";") {
			t.Errorf("the host's other applications get the cookie: %s", attributes)
		}
		socket := s.Anonymous.Dial("Cookie", cookie, "Origin", origin).Subscribe(lab.Lamp + "/properties/on")
		stream := browser.Stream(lab.Lamp + "/properties/on")
		browser.Post(lab.Lamp+"/toggle", "", "Origin", origin).OK()
		socket.Want("true", s.URL+lab.Lamp)
		if event := stream.Next(); event.Data != "true" {
			t.Errorf("the stream has %v", event)
		}
		browser.Post("/session/end", "", "Origin", origin).Want(http.StatusSeeOther)
		browser.Get(lab.Lamp).Want(http.StatusUnauthorized)
	})
}

// bearer signs each request in as the administrator.
type bearer struct{ http.RoundTripper }

func (b bearer) RoundTrip(r *http.Request) (*http.Response, error) {
	r = r.Clone(r.Context())
	r.Header.Set("Authorization", "Bearer "+apitest.AdminToken)
	return b.RoundTripper.RoundTrip(r)
}

func TestMCPWorksUnderAPrefix(t *testing.T) {
	behindProxies(t, func(t *testing.T, s *apitest.Server, _ string) {
		lab := s.BuildLab()
		transport := &sdk.StreamableClientTransport{Endpoint: s.URL + "/mcp", HTTPClient: &http.Client{Transport: bearer{s.HTTP.Transport}}}
		session, err := sdk.NewClient(&sdk.Implementation{Name: "test"}, nil).Connect(t.Context(), transport, nil)
		must(t, err)
		defer session.Close()
		_, err = session.CallTool(t.Context(), &sdk.CallToolParams{Name: "lab_lamp_toggle"})
		must(t, err)
		s.Admin.Get(lab.Lamp + "/properties/on").Is("true")
	})
}

func TestADPoPProofNamesThePublicURL(t *testing.T) {
	mux := http.NewServeMux()
	pod := httptest.NewServer(mux)
	t.Cleanup(pod.Close)
	issuer, key := addIssuer(t, mux, pod.URL), newKey(t)
	thumbprint, err := key.Thumbprint(crypto.SHA256)
	must(t, err)
	encode := base64.RawURLEncoding.EncodeToString
	token := issuer.token(apitest.Epoch, object{"aud": "solid", "sub": "guest", "webid": pod.URL + "/profile#me", "client_id": "https://app.example/id", "cnf": object{"jkt": encode(thumbprint)}})
	hash := sha256.Sum256([]byte(token))

	behindProxies(t, func(t *testing.T, s *apitest.Server, origin string) {
		ask := func(htu string) *apitest.Response {
			claims := object{"jti": rand.Text(), "htm": "GET", "htu": htu, "iat": apitest.Epoch.Unix(), "ath": encode(hash[:])}
			proof := sign(t, key, (&jose.SignerOptions{EmbedJWK: true}).WithType("dpop+jwt"), claims)
			return s.Anonymous.Get("/workspaces", "Authorization", "DPoP "+token, "DPoP", proof)
		}
		ask(s.URL + "/workspaces").OK()
		for _, other := range []string{origin, s.URL + prefix, "http://backend.test"} {
			ask(other + "/workspaces").Want(http.StatusUnauthorized)
		}
	}, func(o *environment.Options) {
		o.Identity = fileWith(t, "identity.yaml", []byte("solid: {issuers: any}\n"))
	})
}

func TestBehindATrustedProxyEachClientHasItsOwnGuesses(t *testing.T) {
	for proxy, neighbourGets := range map[string]int{"127.0.0.0/8": http.StatusUnauthorized, "10.0.0.0/8": http.StatusTooManyRequests} {
		s := apitest.Start(t)
		s.Web = []web.Option{web.WithTrustedProxies(netip.MustParsePrefix(proxy))}
		s.Restart()
		guess := func(from string, number int) *apitest.Response {
			return s.Anonymous.Post("/session", fmt.Sprint("token=guess", number), "Content-Type", mediaForm, "Origin", s.URL, "X-Forwarded-For", from)
		}
		for i := range 30 {
			guess("192.0.2.1", i).Want(http.StatusUnauthorized)
		}
		guess("192.0.2.1", 30).Want(http.StatusTooManyRequests)
		guess("192.0.2.2", 31).Want(neighbourGets)
	}
}
