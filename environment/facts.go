package environment

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"github.com/askr-mas/askr/internal/egress"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/text"
)

const vcardHasMember = "http://www.w3.org/2006/vcard/ns#hasMember"

// ask runs a safe action for a condition. The decision has seen to its author's right.
func (e *Environment) ask(ctx context.Context, agent, path, action, input string) ([]byte, error) {
	e.state.RLock()
	n := e.tree.Find(path)
	e.state.RUnlock()
	if n == nil || n.Attached.artifact == nil || n.Attached.artifact.Action(action) == nil {
		return nil, errNotFound
	}
	request, err := n.Attached.artifact.Invocation(action, input)
	if err != nil {
		return nil, err
	}
	request.Agent = agent
	return n.Attached.artifact.Consult(ctx, request)
}

// readRemoteGroup reads a vcard:Group on another server; one of Askr's, by its members property.
func (e *Environment) readRemoteGroup(ctx context.Context, iri string, asOperator bool) (members []string, err error) {
	defer func() {
		if err != nil {
			e.log.Warn("a group on another server cannot be read, and grants nothing", "group", iri, "error", err)
		}
	}()
	document, _, _ := strings.Cut(iri, "#")
	source, err := e.fetch(ctx, document, mediaTurtle, asOperator)
	if err != nil {
		return nil, err
	}
	triples, err := rdf.ParseTurtle(source, document)
	if err != nil {
		return nil, err
	}
	for _, t := range triples {
		switch {
		case t.S == rdf.IRI(iri) && t.P.Value == vcardHasMember && t.O.Kind == rdf.KindIRI:
			members = append(members, t.O.Value)
		case t.S == rdf.IRI(document+"#artifact") && t.P.Value == rdf.Type && isGroupClass(t.O.Value):
			if source, err = e.fetch(ctx, document+"/properties/"+membersProperty, mediaJSON, asOperator); err != nil {
				return nil, err
			}
			err = json.Unmarshal([]byte(source), &members)
			return members, err
		}
	}
	return members, nil
}

// fetch uses this server's token at a peer only for the operator, whose token it is.
func (e *Environment) fetch(ctx context.Context, url, mediaType string, asOperator bool) (string, error) {
	header := http.Header{"Accept": {mediaType}}
	if token := e.peerToken(url); token != "" && asOperator {
		header.Set("Authorization", "Bearer "+token)
	}
	response, err := e.outbound.Do(ctx, egress.Request{Method: http.MethodGet, URL: url, Header: header})
	if err != nil {
		return "", err
	}
	if response.Status != http.StatusOK {
		return "", fmt.Errorf("it answered %d", response.Status)
	}
	return text.Decode(response.Body, "")
}
