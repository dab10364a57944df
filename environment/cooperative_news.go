package environment

import (
	"slices"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/environment/internal/cooperative"
	"github.com/askr-mas/askr/td"
)

// Each of a cooperative's events is about one client, and goes only to that client and to those with Control.
const (
	historyChanged = "historyChanged"
	statusChanged  = "statusChanged"
)

var cooperativeEvents = []artifacts.Event{{
	Name: historyChanged, Description: "A client's history has a new event. That client is told, and those with Control.",
	Data: &td.Schema{Type: "object", Members: []td.Member{required("agent", iriSchema), required("event", stringSchema)}},
}, {
	Name: statusChanged, Description: "A client holds other levels. That client is told, and those with Control.",
	Data: &td.Schema{Type: "object", Members: []td.Member{
		required("agent", iriSchema), required("levels", levelsSchema), {Name: "unknown", Schema: &td.Schema{Type: "boolean"}},
	}},
}}

type historyChange struct {
	Agent string `json:"agent"`
	Event string `json:"event"`
}

type statusChange struct {
	Agent   string   `json:"agent"`
	Levels  []string `json:"levels"`
	Unknown bool     `json:"unknown,omitempty"`
}

// announceStatus announces a status that differs from the last one that it has. It is for drainStale's goroutine.
func (e *Environment) announceStatus(n *node, agent string, status *cooperative.Status) {
	co, change := n.Attached.coordinator, statusChange{agent, append([]string{}, status.Levels...), status.Err != nil}
	before, known := co.announced[agent]
	if co.announced[agent] = change; known && before.Unknown == change.Unknown && slices.Equal(before.Levels, change.Levels) {
		return
	}
	e.announcing.Lock()
	defer e.announcing.Unlock()
	if !n.Removed && e.hub.HasSubscribers(n.Path) { // a removed one's subscribers would be those of its successor
		e.announce(n, []artifacts.Change{{Event: true, Name: statusChanged, Value: encodeJSON(change)}})
	}
}
