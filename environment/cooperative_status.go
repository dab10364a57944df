package environment

import (
	"context"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/environment/internal/cooperative"
	"github.com/askr-mas/askr/td"
)

var levelsSchema = &td.Schema{Type: "array", Items: []*td.Schema{stringSchema}}

func (e *Environment) statusAction() artifacts.Action {
	return e.consulting(artifacts.Action{
		Name: "status", Description: "Returns the levels that a client holds, with the event that began or ended each and, with Control, the clause.",
		Input: &td.Schema{Type: "object", Members: []td.Member{clientMember}},
		Output: &td.Schema{Type: "object", Members: []td.Member{
			required("agent", stringSchema), required("date", &td.Schema{Type: "integer"}), required("levels", levelsSchema),
			required("reasons", &td.Schema{Type: "array", Items: []*td.Schema{{Type: "object"}}}), {Name: "unknown", Schema: stringSchema},
		}},
	}, readStatus)
}

func readStatus(ctx context.Context, d dealing) (any, error) {
	var in struct {
		Agent string `json:"agent"`
	}
	d.call.Input(&in)
	c, err := d.clientFor(in.Agent)
	if err != nil {
		return nil, err
	}
	now := d.call.Now()
	status := c.Status(ctx, c.webID, now)
	shown := struct {
		Agent   string               `json:"agent"`
		Date    cooperative.Date     `json:"date"`
		Levels  []string             `json:"levels"`
		Reasons []cooperative.Reason `json:"reasons"`
		Unknown string               `json:"unknown,omitempty"`
	}{Agent: c.webID, Date: cooperative.DateOf(now), Levels: append([]string{}, status.Levels...), Reasons: []cooperative.Reason{}}
	for _, reason := range status.Reasons {
		if !c.readsRules {
			reason = reason.WithoutClauses()
		}
		shown.Reasons = append(shown.Reasons, reason)
	}
	if status.Err != nil {
		if shown.Unknown = "the status cannot be worked out; an agent with Control is told why"; c.readsRules {
			shown.Unknown = status.Err.Error()
		}
	}
	return shown, nil
}
