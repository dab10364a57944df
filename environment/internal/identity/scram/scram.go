// Package scram lets a registered agent prove its password by SCRAM-SHA-256 over HTTP (RFC 7804).
package scram

import (
	"cmp"
	"context"
	"crypto/rand"
	"time"

	"github.com/xdg-go/scram"

	"github.com/askr-mas/askr/environment/internal/identity"
	"github.com/askr-mas/askr/environment/internal/identity/spent"
	"github.com/askr-mas/askr/environment/internal/yamltree"
	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/passwords"
)

const (
	scheme = "SCRAM-SHA-256"

	exchangeLifetime = time.Minute
	defaultLifetime  = time.Hour
	maxLifetime      = 24 * time.Hour
)

// Passwords are those of the registered agents.
type Passwords struct {
	// Verifier answers for any name, whether or not it has a password.
	Verifier func(name string) passwords.Verifier
	// Guess runs a check within the limit on wrong guesses.
	Guess func(address, name string, check func() error) error
	// Key seals exchanges. All nodes have the same, and it does not outlast their memory of spent proofs.
	Key func() []byte
}

// Section reads the key scram.
func Section(passwords Passwords) identity.Section {
	return identity.Section{Key: "scram", Read: func(f *identity.File, v *yamltree.Value) []identity.Mechanism {
		lifetime := f.Duration(f.Fields(v, "scram", "lifetime")["lifetime"], maxLifetime)
		return []identity.Mechanism{newMechanism(passwords, f.Clock, cmp.Or(lifetime, defaultLifetime), f.Claim)}
	}}
}

type mechanism struct {
	passwords Passwords
	clock     clock.Clock
	lifetime  time.Duration
	spent     *spent.Proofs
}

func newMechanism(passwords Passwords, c clock.Clock, lifetime time.Duration, claim spent.Claim) *mechanism {
	return &mechanism{passwords, c, lifetime, spent.New(exchangeLifetime, spent.ForSignIns, claim)}
}

func (*mechanism) Offer() identity.Offer {
	return identity.Offer{
		Scheme: scheme, Challenge: scheme + ` realm="Askr"`,
		Name: "scram", Description: "A registered agent's name and password, by SCRAM-SHA-256 (RFC 7804).",
	}
}

func (m *mechanism) Authenticate(ctx context.Context, r identity.Request) (identity.Identity, error) {
	sid, message, err := readParameters(r.Credentials)
	switch {
	case err != nil:
		return identity.Identity{}, err
	case sid == "":
		return identity.Identity{}, m.challenge(message)
	}
	return m.verify(ctx, sid, message, r.Address)
}

// challenge answers the client's first message.
func (m *mechanism) challenge(clientFirst string) error {
	x := exchange{Nonce: rand.Text(), ClientFirst: []byte(clientFirst), Expires: m.clock.Now().Add(exchangeLifetime)}
	_, serverFirst, err := m.converse(x)
	if err != nil {
		return err
	}
	return &identity.Challenge{
		Header: scheme + " " + writeParameters(sealer(m.passwords.Key()).seal(x), serverFirst),
		Reason: "answer the challenge in WWW-Authenticate within a minute",
	}
}

// converse takes an exchange as far as the server's first message. It gives the same each time, unless the password has changed.
func (m *mechanism) converse(x exchange) (conversation *scram.ServerConversation, serverFirst string, err error) {
	server, err := scram.SHA256.NewServer(func(name string) (scram.StoredCredentials, error) {
		v := m.passwords.Verifier(name)
		factors := scram.KeyFactors{Salt: string(v.Salt), Iters: v.Iterations}
		return scram.StoredCredentials{KeyFactors: factors, StoredKey: v.StoredKey, ServerKey: v.ServerKey}, nil
	})
	if err != nil {
		return nil, "", err
	}
	conversation = server.WithNonceGenerator(func() string { return x.Nonce }).NewConversation()
	if serverFirst, err = conversation.Step(string(x.ClientFirst)); err != nil {
		return nil, "", identity.Refuse("data is not a client's first message, such as n,,n=alice,r=NONCE: %.200v", err)
	}
	if as := conversation.AuthzID(); as != "" && as != conversation.Username() {
		return nil, "", identity.Refuse("a password is good only for its own agent; leave out a=")
	}
	return conversation, serverFirst, nil
}

// verify answers the client's final message.
func (m *mechanism) verify(ctx context.Context, sid, clientFinal, address string) (identity.Identity, error) {
	now := m.clock.Now()
	x, genuine := sealer(m.passwords.Key()).open(sid)
	if !genuine || !now.Before(x.Expires) {
		return identity.Identity{}, identity.Refuse("this sid is unknown or has run out; begin again")
	}
	conversation, _, err := m.converse(x)
	if err != nil {
		return identity.Identity{}, err
	}
	var serverFinal string
	name := conversation.Username()
	err = m.passwords.Guess(address, name, func() (err error) {
		if serverFinal, err = conversation.Step(clientFinal); err != nil || !conversation.Valid() {
			return identity.Refuse("the name or the password is wrong")
		}
		return nil
	})
	if err == nil {
		err = m.spent.Spend(ctx, name, []byte(x.Nonce), now)
	}
	if err != nil {
		return identity.Identity{}, err
	}
	return identity.Identity{Local: name, Expires: now.Add(m.lifetime), Info: writeParameters(sid, serverFinal)}, nil
}
