package web

import (
	"net/http"
	"strings"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/fault"
)

// addCashmereRoutes adds the CASHMERE prototype's context routes that the native ones do not cover.
func (h *Handler) addCashmereRoutes() {
	context := h.resource("/context")
	context.get("/streams", confirmStream)
	context.add(http.MethodPost, "/streams", addStream)
	context.add(http.MethodPost, "/streams/updates", updateStream)
	context.get("/graphs/profile", readProfile)
	context.add(http.MethodPost, "/assertions/contains", containsAssertion)
	context.add(http.MethodPost, "/access/validate", validateAccess)
	context.add(http.MethodPost, "/domains", addDomain)
	context.get("/domains/:name", readDomain)
	context.get("/domains/:name/group", readDomain)
	context.add(http.MethodDelete, "/domains/:name", deleteDomain)
	context.add(http.MethodPost, "/domains/:name/rules", addMembershipRule)
	context.add(http.MethodDelete, "/domains/rules", removeMembershipRule)
}

// receipt is how the prototype answers a change.
type receipt struct {
	Message    string   `json:"message"`
	Statements *int     `json:"addedStatements,omitempty"`
	Stream     string   `json:"streamURI,omitempty"`
	Domain     string   `json:"contextDomainURI,omitempty"`
	Rule       string   `json:"ruleID,omitempty"`
	Rules      []string `json:"ruleIDs,omitzero"`
}

// acknowledge answers a change. made is the path of what it has made, if anything.
func (x *exchange) acknowledge(r receipt, made string, err error) error {
	switch {
	case err != nil:
		return err
	case made == "":
		return x.sendJSON(http.StatusOK, r)
	}
	x.Response().Header().Set("Location", x.env.URL(made))
	return x.sendJSON(http.StatusCreated, r)
}

// confirmStream answers another hub that verifies a subscription to a stream.
func confirmStream(x *exchange) error {
	if x.QueryParam("hub.mode") != "subscribe" {
		return x.read(environment.Topic{Path: x.path})
	}
	if err := x.env.Cashmere().ConfirmStream(x.caller, x.QueryParam("hub.topic")); err != nil {
		return err
	}
	return x.send(http.StatusOK, "text/plain; charset=utf-8", []byte(x.QueryParam("hub.challenge")))
}

func addStream(x *exchange) error {
	iri, path, err := x.env.Cashmere().AddStream(x.ctx(), x.caller, x.input())
	return x.acknowledge(receipt{Message: "the stream has been added", Stream: iri}, path, err)
}

func deleteStream(x *exchange) error {
	if !x.env.SpeaksYggdrasil(x.caller) {
		return deleteQuietly(x)
	}
	err := x.env.Delete(x.ctx(), x.caller, x.path, x.input())
	return x.acknowledge(receipt{Message: "the stream has been removed", Stream: x.env.URL(x.path)}, "", err)
}

func updateStream(x *exchange) error {
	var stream string
	for entry := range strings.SplitSeq(x.list("Link"), "<") {
		target, params, _ := strings.Cut(entry, ">")
		if strings.Contains(strings.ReplaceAll(params, `"`, ""), "rel=self") {
			stream = target
		}
	}
	if err := x.env.Cashmere().UpdateStream(x.ctx(), x.caller, stream, x.input()); err != nil {
		return err
	}
	return x.NoContent(http.StatusOK)
}

func readProfile(x *exchange) error {
	r, err := x.env.Cashmere().ProfiledAssertions(x.caller, x.QueryParam("contextAssertionType"))
	if err != nil {
		return err
	}
	return x.represent(r)
}

func containsAssertion(x *exchange) error {
	found, err := x.env.Cashmere().ContainsAssertion(x.caller, x.input())
	if err != nil {
		return err
	}
	return x.sendJSON(http.StatusOK, struct {
		Contains bool `json:"contains"`
	}{found})
}

func validateAccess(x *exchange) error {
	answer, err := x.env.Cashmere().ValidateAccess(x.caller, x.input())
	if err != nil {
		return err
	}
	return x.send(http.StatusOK, mediaJSON, answer)
}

func addDomain(x *exchange) error {
	iri, rules, err := x.env.Cashmere().AddDomain(x.ctx(), x.caller, x.input())
	return x.acknowledge(receipt{Message: "the domain has been added", Domain: iri, Rules: rules}, x.domainPath(iri), err)
}

func readDomain(x *exchange) error {
	return x.read(environment.Topic{Path: x.domainPath(x.name())})
}

func deleteDomain(x *exchange) error {
	err := x.env.Cashmere().DeleteDomain(x.ctx(), x.caller, x.domainPath(x.name()), x.input())
	return x.acknowledge(receipt{Message: "the domain has been removed", Domain: x.env.URL(x.Request().URL.RawPath)}, "", err)
}

func addMembershipRule(x *exchange) error {
	id, err := x.env.Cashmere().AddMembershipRule(x.ctx(), x.caller, x.domainPath(x.name()), x.input())
	return x.acknowledge(receipt{Message: "the rule has been added", Rule: id}, x.domainPath(id), err)
}

func removeMembershipRule(x *exchange) error {
	domain, id := x.QueryParam("domainURI"), x.QueryParam("ruleID")
	if domain == "" || id == "" {
		return fault.New(fault.Invalid, "name the rule with ?domainURI=…&ruleID=…")
	}
	err := x.env.Cashmere().RemoveMembershipRule(x.ctx(), x.caller, x.domainPath(domain), id)
	return x.acknowledge(receipt{Message: "the rule has been removed", Rule: id}, "", err)
}

func (x *exchange) domainPath(domain string) string { return x.env.Cashmere().DomainPath(domain) }
