package td

import (
	"slices"

	"github.com/askr-mas/askr/td/internal/submission"
)

// Submitted is a description that someone else wrote, less what is the server's to say.
// It never changes, and may be shared between goroutines.
type Submitted struct{ description submission.Description }

// Title returns the title, if there is one.
func (s *Submitted) Title() string { return s.description.Title }

// Description returns the text that describes the thing, if there is one.
func (s *Submitted) Description() string { return s.description.Summary }

// Types returns the IRIs of the thing's types, without td:Thing and the hMAS types that the server assigns.
func (s *Submitted) Types() []string { return slices.Clone(s.description.Types) }

// ID returns the IRI that the submission gives the thing, unless that is one of the server's.
func (s *Submitted) ID() string { return s.description.ID }
