package cooperative

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"

	"github.com/askr-mas/askr/internal/fault"
)

// Offer is an option as it was given to one client. Its id holds all of it, signed, so that offering stores nothing.
type Offer struct {
	// Nonce is recorded with the purchase, so that one offer buys once.
	Nonce    string  `json:"n"`
	Client   string  `json:"c"`
	Action   string  `json:"a"`
	Resource string  `json:"r"`
	Slices   []Slice `json:"s"`
}

// NewOffer returns the id of an option for a client. secret is the cooperative's.
func NewOffer(secret []byte, client string, o Order, option []Slice) string {
	payload, _ := json.Marshal(Offer{rand.Text(), client, o.Action, o.Resource.String(), option}) // it is plain data
	return base64.RawURLEncoding.EncodeToString(append(payload, sign(secret, payload)...))
}

// OpenOffer reads an id that NewOffer has made with the same secret.
func OpenOffer(secret []byte, id string) (offer Offer, err error) {
	signed, err := base64.RawURLEncoding.DecodeString(id)
	end := len(signed) - sha256.Size
	if err != nil || end < 0 || !hmac.Equal(signed[end:], sign(secret, signed[:end])) {
		return offer, fault.New(fault.Invalid, "this is not the id of an option that this cooperative has offered")
	}
	err = json.Unmarshal(signed[:end], &offer)
	return offer, err
}

func sign(secret, payload []byte) []byte {
	mac := hmac.New(sha256.New, secret)
	mac.Write(payload)
	return mac.Sum(nil)
}
