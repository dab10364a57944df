package environment

import (
	"github.com/askr-mas/askr/artifacts"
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
	value := encodeJSON(report)
	for _, t := range [...]Topic{bodyActions(u.body), {Path: u.body, Part: Focus}} {
		m := e.message(t, websub.Event, actionEvent, value)
		m.About = u.node.Path
		e.hub.Publish(t.channel(), m)
	}
}
