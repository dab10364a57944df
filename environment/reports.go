package environment

import (
	"context"
	"encoding/json"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/environment/internal/cluster"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/td"
	"github.com/askr-mas/askr/websub"
)

// actionEvent is the event of a body that tells what its agent does.
const actionEvent = "action"

func bodyActions(body string) Topic { return Topic{Path: body, Part: Event, Name: actionEvent} }

var actionReportSchema = &td.Schema{Type: "object", Members: []td.Member{
	required("artifactName", stringSchema), required("actionName", stringSchema),
	required("eventType", &td.Schema{Type: "string", Enum: []string{"actionRequested", "actionSucceeded", "actionFailed"}}),
	{Name: "cause", Schema: stringSchema},
}}

func (e *Environment) report(u use, action *artifacts.Action, eventType string, failure error) {
	if u.body == "" {
		return
	}
	report := struct {
		Artifact  string `json:"artifactName"`
		Action    string `json:"actionName"`
		EventType string `json:"eventType"`
		Cause     string `json:"cause,omitempty"`
	}{Artifact: u.node.Name, Action: action.Name, EventType: eventType}
	// Other causes are about the agent's rights or the server, and are not for onlookers.
	if fault.KindOf(failure) == fault.Failed {
		report.Cause = failure.Error()
	} else if failure != nil {
		report.Cause = "the action was not carried out"
	}
	r := actionReport{u.body, u.node.Path, encodeJSON(report)}
	e.publishReport(r)
	select {
	case e.fellows.unreported <- r:
	default: // there are no other nodes, or they are out of reach
	}
}

// maxUnreported reports wait to be passed to the other nodes. No action waits for that.
const maxUnreported = 4096

type actionReport struct {
	Body     string          `json:"body"`
	Artifact string          `json:"artifact"`
	Value    json.RawMessage `json:"value"`
}

func (e *Environment) publishReport(r actionReport) {
	for _, t := range [...]Topic{bodyActions(r.Body), {Path: r.Body, Part: Focus}} {
		m := e.message(t, websub.Event, actionEvent, r.Value)
		m.About = r.Artifact
		e.hub.Publish(t.channel(), m)
	}
}

func (e *Environment) passReportsOn(ctx context.Context) {
	for queue := e.fellows.unreported; ; {
		select {
		case <-ctx.Done():
			return
		case first := <-queue:
			batch := []actionReport{first}
			for range len(queue) {
				batch = append(batch, <-queue)
			}
			if err := e.fellows.reports.Send(ctx, batch, 0); err != nil && ctx.Err() == nil {
				e.log.Warn("reports of actions may not have reached the other nodes", "count", len(batch), "error", err)
			}
		}
	}
}

func (e *Environment) receiveReports(batch []actionReport, from cluster.Origin) error {
	for _, r := range batch {
		if !from.Own && !from.Replayed {
			e.publishReport(r)
		}
	}
	return nil
}
