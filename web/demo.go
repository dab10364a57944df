package web

import (
	"net/http"
	"slices"
	"strings"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/web/internal/ui"
)

// Choice is a name with the words for it.
type Choice struct{ Name, Label string }

// Demo is a scene in which anyone who reaches the server may play a part. Every field is needed.
type Demo struct {
	// Parts are named after agents. A part begins in the first of the Rooms.
	Parts, Rooms []Choice
	// Token returns one of the agent's own.
	Token func(part string) string
	// Room says where a part is, and Walk moves it.
	Room func(part string) string
	Walk func(part, room string) error
}

// WithDemo lets visitors sign in with no proof, so it is for a server on loopback only.
func WithDemo(demo Demo) Option {
	return func(h *Handler) {
		h.demo = &demo
		h.resource("").form("/demo/part", playPart)
		h.resource("").form("/demo/room", walk)
	}
}

// checkChoice also refuses a foreign name that has been pointed at this machine.
func (x *exchange) checkChoice(choices []Choice, name string) error {
	switch {
	case !strings.EqualFold(x.Request().Host, x.site.url.Host):
		return x.site.errForeign()
	case !slices.ContainsFunc(choices, func(c Choice) bool { return c.Name == name }):
		return fault.New(fault.Invalid, "the demo does not offer %.40q", name)
	}
	return nil
}

func playPart(x *exchange) error {
	part := x.field("part")
	if err := x.checkChoice(x.demo.Parts, part); err != nil {
		return err
	}
	if err := x.openSession(environment.Proof{Token: x.demo.Token(part)}); err != nil {
		return err
	}
	if err := x.demo.Walk(part, x.demo.Rooms[0].Name); err != nil {
		return err
	}
	return x.goTo("/")
}

func walk(x *exchange) error {
	if err := x.checkChoice(x.demo.Parts, x.caller.Name()); err != nil {
		return err
	}
	if err := x.checkChoice(x.demo.Rooms, x.field("room")); err != nil {
		return err
	}
	if err := x.demo.Walk(x.caller.Name(), x.field("room")); err != nil {
		return err
	}
	return x.NoContent(http.StatusNoContent)
}

// stage is nil outside a demo.
func (x *exchange) stage() *ui.Stage {
	if x.demo == nil {
		return nil
	}
	stage := &ui.Stage{Parts: shown(x.demo.Parts), Rooms: shown(x.demo.Rooms)}
	for _, part := range stage.Parts {
		if part.Name == x.caller.Name() {
			stage.Playing, stage.Room = part, x.demo.Room(part.Name)
		}
	}
	return stage
}

func shown(choices []Choice) (list []ui.Choice) {
	for _, c := range choices {
		list = append(list, ui.Choice(c))
	}
	return list
}
