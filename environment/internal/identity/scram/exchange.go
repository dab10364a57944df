package scram

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"strings"
	"time"

	"github.com/askr-mas/askr/environment/internal/identity"
)

const (
	maxMessageBytes   = 1024
	maxParameterBytes = 8 << 10
)

// exchange is all that the server needs between the two requests. It travels in the sid,
// so that those who begin exchanges and never finish them take no memory, and crowd nobody out.
type exchange struct {
	Nonce       string    `json:"n"`
	ClientFirst []byte    `json:"c"`
	Expires     time.Time `json:"e"`
}

// sealer is the key that keeps a sid from being changed.
type sealer []byte

func (key sealer) seal(x exchange) (sid string) {
	content, _ := json.Marshal(x) // its fields all can be
	return base64.RawURLEncoding.EncodeToString(append(key.sign(content), content...))
}

func (key sealer) open(sid string) (x exchange, genuine bool) {
	sealed, err := base64.RawURLEncoding.DecodeString(sid)
	if err != nil || len(sealed) < sha256.Size {
		return x, false
	}
	signature, content := sealed[:sha256.Size], sealed[sha256.Size:]
	genuine = hmac.Equal(signature, key.sign(content)) && json.Unmarshal(content, &x) == nil
	return x, genuine
}

func (key sealer) sign(content []byte) []byte {
	mac := hmac.New(sha256.New, key)
	mac.Write(content)
	return mac.Sum(nil)
}

// readParameters takes values with or without quotes, since the RFC's examples have none even around base64.
func readParameters(credentials string) (sid, message string, err error) {
	if len(credentials) > maxParameterBytes {
		return "", "", identity.Refuse("the parameters of %s have at most %d bytes", scheme, maxParameterBytes)
	}
	var data string
	for parameter := range strings.SplitSeq(credentials, ",") {
		name, value, _ := strings.Cut(parameter, "=")
		switch value = strings.Trim(value, "\" \t"); strings.ToLower(strings.TrimSpace(name)) {
		case "sid":
			sid = value
		case "data":
			data = value
		}
	}
	decoded, err := base64.StdEncoding.DecodeString(data)
	if err != nil || len(decoded) == 0 || len(decoded) > maxMessageBytes {
		return "", "", identity.Refuse("%s needs data=, with a message of at most %d bytes in base64", scheme, maxMessageBytes)
	}
	return sid, string(decoded), nil
}

func writeParameters(sid, message string) string {
	return "sid=" + sid + ", data=" + base64.StdEncoding.EncodeToString([]byte(message))
}
