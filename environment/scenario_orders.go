package environment

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/manifest"
	"github.com/askr-mas/askr/internal/fault"
)

// offered names an option as a scenario does, which cannot know its id.
type offered struct{ cooperative, agent, slices string }

// askOptions keeps the ids for later steps, and returns the options as a listing.
func (p player) askOptions(ctx context.Context, c auth.Caller, step manifest.Step) (json.RawMessage, error) {
	var options []option
	if err := p.consult(ctx, c, step, &options); err != nil {
		return nil, err
	}
	listing := []string{}
	for _, o := range options {
		quantities := manifest.Option{}
		for _, slice := range o.Slices {
			path, _ := p.base.Path(slice.Supplier)
			quantities[path] += slice.Quantity
		}
		listing = append(listing, quantities.String())
		p.offers[offered{step.Path, step.Agent, quantities.String()}] = o.ID
	}
	slices.Sort(listing)
	return encodeJSON(listing), nil
}

// askStatus returns the levels as a listing. An unknown status must not pass for one without levels.
func (p player) askStatus(ctx context.Context, c auth.Caller, step manifest.Step) (json.RawMessage, error) {
	var status struct {
		Levels  []string
		Unknown string
	}
	if err := p.consult(ctx, c, step, &status); err != nil {
		return nil, err
	}
	if status.Unknown != "" {
		step.Input = encodeJSON(map[string]string{"agent": c.WebID()})
		if err := p.consult(ctx, p.admin, step, &status); err != nil { // who is told why
			return nil, err
		}
		return nil, fault.New(fault.Failed, "the status is unknown: %s", status.Unknown)
	}
	slices.Sort(status.Levels)
	return encodeJSON(status.Levels), nil
}

func (p player) consult(ctx context.Context, c auth.Caller, step manifest.Step, answer any) error {
	output, err := p.invoke(ctx, c, step)
	if err != nil {
		return err
	}
	return json.Unmarshal(output, answer)
}

func (p player) commitOffered(ctx context.Context, c auth.Caller, step manifest.Step) (json.RawMessage, error) {
	id, found := p.offers[offered{step.Path, step.OfferedTo, step.Option}]
	if !found {
		return nil, fault.New(fault.Invalid, "no earlier step has offered %s to %s", step.Option, step.OfferedTo)
	}
	step.Input = encodeJSON(map[string]string{"option": id})
	return p.invoke(ctx, c, step)
}
