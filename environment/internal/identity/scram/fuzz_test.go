package scram

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/environment/internal/identity"
	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/passwords"
)

func FuzzNoMessagesProveANameWithoutAPassword(f *testing.F) {
	f.Add(`realm="Askr", data=biwsbj1hLHI9Yg==`, "c=biws,r=b,p=AAAA")
	f.Add(`sid="AAAA", data="cj1i"`, "")
	m := newMechanism(Passwords{
		Verifier: func(string) passwords.Verifier { return passwords.Verifier{Salt: []byte("salt"), Iterations: 1} },
		Guess:    func(_, _ string, check func() error) error { return check() },
		Key:      func() []byte { return []byte("key") },
	}, clock.NewManual(time.Unix(0, 0)), time.Hour, nil)
	f.Fuzz(func(t *testing.T, first, final string) {
		_, err := m.Authenticate(t.Context(), identity.Request{Credentials: first})
		if challenge, ok := errors.AsType[*identity.Challenge](err); ok {
			sid, _, _ := strings.Cut(strings.TrimPrefix(challenge.Header, scheme+" sid="), ",")
			_, err = m.Authenticate(t.Context(), identity.Request{Credentials: writeParameters(sid, final)})
		}
		if fault.KindOf(err) != fault.Unauthenticated {
			t.Fatalf("got %v", err)
		}
	})
}
