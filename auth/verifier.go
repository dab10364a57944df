package auth

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base32"

	"github.com/askr-mas/askr/internal/store"
)

// decoyKey holds the secret from which names without a password get their salts. No agent's name is empty.
const decoyKey = AgentKeyPrefix + "/decoy"

// PutDecoySecret has txn store the secret for VerifierOf, unless there is one.
// It is stored so that a name's salt is the same after a restart and at each node, as a real one is.
func (a *Authority) PutDecoySecret(txn *store.Txn) error {
	if a.decoySecret != "" {
		return nil
	}
	txn.If(decoyKey, 0)
	return txn.PutJSON(decoyKey, rand.Text())
}

// VerifierOf returns that of an agent's password. Any other name gets one that looks the same to a client, and matches nothing.
func (a *Authority) VerifierOf(name string) Verifier {
	mac := hmac.New(sha256.New, []byte(a.decoySecret))
	mac.Write([]byte(name))
	salt := base32.StdEncoding.EncodeToString(mac.Sum(nil))[:len(unmatchable.Salt)] // also for a real name, to take as long
	if stored := a.PasswordOf(name).verifier; stored != nil {
		return *stored
	}
	return Verifier{Salt: []byte(salt), Iterations: passwordIterations}
}
