package artifacts

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/td"
)

const (
	maxMeetings = 1000
	maxInvited  = 16
	maxGuestIRI = 512

	meetingsProperty = "meetings"
	lastMeetingID    = "lastID"
)

type period struct {
	Start time.Time `json:"start"`
	End   time.Time `json:"end"`
}

type proposal struct {
	period
	Title string   `json:"title"`
	Room  string   `json:"room,omitempty"`
	With  []string `json:"with,omitempty"`
}

type meeting struct {
	period
	ID        int64     `json:"id"`
	Title     string    `json:"title"`
	Room      string    `json:"room,omitempty"`
	Organizer string    `json:"organizer"`
	Bookings  []booking `json:"bookings,omitempty"`
}

// booking is a meeting's entry in another calendar.
type booking struct {
	Calendar string `json:"calendar"`
	ID       int64  `json:"id"`
}

func calendar() Kind {
	instant, id := &td.Schema{Type: "string", Format: "date-time", MaxLength: 40}, integer(maxExact)
	span := []td.Member{{Name: "start", Schema: instant, Required: true}, {Name: "end", Schema: instant, Required: true}}
	return Kind{
		Name: "Calendar", Class: "urn:askr:Calendar", Description: "Keeps meetings, and books them in other calendars for its caller.",
		Properties: []Property{{
			Name: meetingsProperty, Description: "The meetings, the earliest first.", Types: []string{"urn:askr:Meetings"},
			Schema: &td.Schema{Type: "array", Items: []*td.Schema{{Type: "object"}}}, Initial: "[]",
		}},
		Actions: []Action{{
			Name: "schedule", Description: "Books a meeting here and in all the calendars listed in with, or in none, and returns its id.",
			Types: []string{"urn:askr:Schedule"}, Output: id,
			Input: &td.Schema{Type: "object", Members: append([]td.Member{
				{Name: "title", Schema: &td.Schema{Type: "string", MinLength: 1, MaxLength: 200}, Required: true},
				{Name: "room", Schema: &td.Schema{Type: "string", MaxLength: 100}},
				{Name: "with", Schema: &td.Schema{Type: "array", MaxItems: maxInvited, Items: []*td.Schema{{Type: "string", MaxLength: maxGuestIRI}}}},
			}, span...)},
			Before: bookOthers, Run: schedule,
			Undo: func(ctx context.Context, c *Call) error {
				var bookings []booking
				c.Kept(&bookings)
				return cancelAll(ctx, c, bookings)
			},
		}, {
			Name: "cancel", Description: "Cancels a meeting that the caller has scheduled, in the other calendars too.", Input: id, Idempotent: true,
			Check: func(c *Call) error {
				if m, found := chosenMeeting(c); found && m.Organizer != c.Agent {
					return errors.New("only its organizer can cancel a meeting")
				}
				return nil
			},
			Before: func(ctx context.Context, c *Call) error {
				m, _ := chosenMeeting(c)
				return cancelAll(ctx, c, m.Bookings)
			},
			Run: removeMeeting,
		}, {
			Name: "decline", Description: "Takes anyone's meeting out of this calendar alone.", Input: id, Idempotent: true, Run: removeMeeting,
		}, {
			Name: "isFree", Description: "Says whether a period is free, and nothing of the meetings.", Safe: true, Idempotent: true,
			Input: &td.Schema{Type: "object", Members: span}, Output: &td.Schema{Type: "boolean"},
			Run: func(c *Call) (any, error) {
				var p period
				c.Input(&p)
				return p.isFreeOf(meetingsOf(c)), p.check()
			},
		}},
	}
}

func (p period) check() error {
	if !p.End.After(p.Start) {
		return fault.New(fault.Invalid, "end must come after start")
	}
	return nil
}

func (p period) isFreeOf(meetings []meeting) bool {
	return !slices.ContainsFunc(meetings, func(m meeting) bool { return p.Start.Before(m.End) && m.Start.Before(p.End) })
}

func meetingsOf(c *Call) (meetings []meeting) {
	c.Get(meetingsProperty, &meetings)
	return meetings
}

// proposed reads the input of schedule, and says why it does not fit into this calendar.
func proposed(c *Call) (p proposal, err error) {
	c.Input(&p)
	switch meetings := meetingsOf(c); {
	case c.err != nil:
		return p, c.err
	case p.check() != nil:
		return p, p.check()
	case !p.isFreeOf(meetings):
		return p, fault.New(fault.Conflict, "the time clashes with another meeting")
	case len(meetings) >= maxMeetings:
		return p, fault.New(fault.Conflict, "a calendar holds at most %d meetings; cancel or decline some", maxMeetings)
	}
	return p, nil
}

func bookOthers(ctx context.Context, c *Call) error {
	p, err := proposed(c)
	if err != nil {
		return err
	}
	others := p.With
	p.With = nil
	var bookings []booking
	for _, other := range others {
		b := booking{Calendar: other}
		if err := c.Invoke(ctx, other, "schedule", p, &b.ID); err != nil {
			return err
		}
		bookings = append(bookings, b)
		c.Keep(bookings)
	}
	return nil
}

func schedule(c *Call) (any, error) {
	p, err := proposed(c)
	if err != nil {
		return nil, err
	}
	m := meeting{period: p.period, Title: p.Title, Room: p.Room, Organizer: c.Agent}
	c.Kept(&m.Bookings)
	c.Get(lastMeetingID, &m.ID)
	m.ID++
	meetings := append(meetingsOf(c), m)
	slices.SortFunc(meetings, func(a, b meeting) int { return a.Start.Compare(b.Start) })
	c.Set(lastMeetingID, m.ID)
	c.Set(meetingsProperty, meetings)
	return m.ID, nil
}

func chosenMeeting(c *Call) (meeting, bool) {
	var id float64 // 5.0 is an integer to JSON Schema, but not to Go's decoder
	c.Input(&id)
	for _, m := range meetingsOf(c) {
		if m.ID == int64(id) {
			return m, true
		}
	}
	return meeting{}, false
}

func removeMeeting(c *Call) (any, error) {
	if chosen, found := chosenMeeting(c); found {
		c.Set(meetingsProperty, slices.DeleteFunc(meetingsOf(c), func(m meeting) bool { return m.ID == chosen.ID }))
	}
	return nil, nil
}

// cancelAll tries every booking, and returns the first error.
func cancelAll(ctx context.Context, c *Call, bookings []booking) (first error) {
	for _, b := range bookings {
		if err := c.Invoke(ctx, b.Calendar, "cancel", b.ID, nil); first == nil {
			first = err
		}
	}
	return first
}
