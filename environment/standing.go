package environment

import (
	"context"
	"net/url"
	"strings"
	"sync"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
	"github.com/askr-mas/askr/search"
	"github.com/askr-mas/askr/workspaces"
)

// A standing query's name says whether it gives a table or a graph, so that its
// representations are known from its URL, like those of any topic.
const (
	queriesPath  = "/search/queries/"
	tableQueries = queriesPath + "table-"
	graphQueries = queriesPath + "graph-"

	maxQueriesPerAgent = 100
)

// StandingQuery is a query that is kept, and whose answer is a topic.
type StandingQuery struct {
	Href  string `json:"href"`
	Query string `json:"query"`
}

// CreateQuery keeps a query for the caller alone, and returns its path. Its arguments are those of Query.
func (e *Environment) CreateQuery(ctx context.Context, c auth.Caller, params url.Values, in Input) (path string, err error) {
	if err := e.admit(c, "/", auth.Discover); err != nil {
		return "", err
	}
	if c.WebID() == "" {
		return "", errSignIn
	}
	if params, err = readQuery(params, in); err != nil {
		return "", err
	}
	prepared, err := e.prepare(params)
	if err != nil {
		return "", err
	}
	if prepared.ReadsClock() {
		// Its answer would differ after every change, and so tell of hidden ones.
		return "", fault.New(fault.Invalid, "a standing query cannot use NOW, RAND, UUID or STRUUID, since its answer must change only with the data")
	}
	if path = graphQueries + newUUID(); prepared.MediaTypes()[0] == mediaResults {
		path = tableQueries + newUUID()
	}
	if err := e.answer(ctx, c, prepared, prepared.MediaTypes()[0]).err; err != nil {
		return "", err
	}
	// In a row, so that racing requests cannot pass the limit together.
	return path, e.commitInRow(ctx, func(txn *store.Txn) error {
		return e.gate(c, "/", needs(auth.Discover), func(s sight, root *node) error {
			if err := s.withinReach(root, auth.Read); err != nil {
				return err
			}
			if !s.isAdministrator() && len(s.standingQueries()) >= maxQueriesPerAgent {
				return fault.New(fault.TooMany, "an agent has at most %d standing queries; delete one first", maxQueriesPerAgent)
			}
			record := workspaces.Record{Creator: c.WebID(), Description: params.Encode(), MediaType: mediaForm}
			return e.tree.Add(txn, e.tree.Search, workspaces.Query, strings.TrimPrefix(path, queriesPath), record)
		})
	})
}

// Queries lists the standing queries that the caller may see.
func (e *Environment) Queries(c auth.Caller) ([]StandingQuery, error) {
	list := []StandingQuery{}
	err := e.gate(c, "/", needs(auth.Discover), func(s sight, _ *node) error {
		list = list[:0]
		for _, n := range s.standingQueries() {
			params, _ := url.ParseQuery(n.Record.Description) // CreateQuery encoded it
			list = append(list, StandingQuery{Href: e.URL(n.Path), Query: params.Get("query")})
		}
		return nil
	})
	return list, err
}

func (s sight) standingQueries() (visible []*node) {
	for _, n := range s.tree.Search.Members {
		if (n.Record.Creator == s.caller.WebID() || s.isAdministrator()) && s.may(n, auth.Discover) {
			visible = append(visible, n)
		}
	}
	return visible
}

func (e *Environment) prepareLater(form string) func() (*search.Prepared, error) {
	return sync.OnceValues(func() (*search.Prepared, error) {
		params, err := url.ParseQuery(form)
		if err != nil {
			return nil, err
		}
		return e.prepare(params)
	})
}

// captureAnswer answers with the reader's rights, whoever made the query.
func (s sight) captureAnswer(ctx context.Context, n *node, t Topic) func() rendering {
	prepare := n.Attached.query
	return func() rendering {
		prepared, err := prepare()
		if err != nil {
			return rendering{err: err}
		}
		return s.answer(ctx, s.caller, prepared, t.mediaType())
	}
}
