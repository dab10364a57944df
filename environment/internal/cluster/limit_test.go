package cluster

import (
	"errors"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/fault"
)

func TestNoPartOfAValuePastTheLimitIsSent(t *testing.T) {
	var node recorder
	channel := NewChannel(NewPost(&node), "text", func(string, Origin) error { return nil })
	if err := channel.Send(t.Context(), strings.Repeat("x", maxLetterBytes+1), 0); fault.KindOf(err) != fault.TooLarge || len(node.sent) > 0 {
		t.Errorf("past the limit: %v, and %d parts were sent", err, len(node.sent))
	}
	if err := channel.Send(t.Context(), strings.Repeat("x", maxLetterBytes-2), 0); !errors.Is(err, errUnheard) {
		t.Errorf("at the limit: %v", err)
	}
}
