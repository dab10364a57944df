package kerberos

import (
	"encoding/base64"
	"testing"
	"time"

	"github.com/jcmturner/gokrb5/v8/client"
	"github.com/jcmturner/gokrb5/v8/config"
	"github.com/jcmturner/gokrb5/v8/keytab"
	"github.com/jcmturner/gokrb5/v8/messages"
	"github.com/jcmturner/gokrb5/v8/spnego"
	"github.com/jcmturner/gokrb5/v8/types"

	"github.com/askr-mas/askr/internal/fault"
)

func FuzzNoTokenOpensWithoutTheServicesKey(f *testing.F) {
	service, realm := types.ParseSPNString("HTTP/askr.test@HOME.TEST")
	m := &mechanism{keys: keytab.New(), service: service, serviceRealm: realm}
	if err := m.keys.AddEntry("HTTP/askr.test", realm, "secret", time.Unix(0, 0), 1, ciphers[0]); err != nil {
		f.Fatal(err)
	}
	ana := client.NewWithPassword("ana", realm, "secret", config.New())
	for _, size := range []int{1, 64} { // the first is shorter than its own checksum
		sealed := types.EncryptedData{EType: ciphers[0], KVNO: 1, Cipher: make([]byte, size)}
		ticket := messages.Ticket{TktVNO: 5, Realm: realm, SName: service, EncPart: sealed}
		token, err := spnego.NewKRB5TokenAPREQ(ana, ticket, types.EncryptionKey{KeyType: ciphers[0], KeyValue: make([]byte, 32)}, nil, nil)
		if err != nil {
			f.Fatal(err)
		}
		raw, err := token.Marshal()
		if err != nil {
			f.Fatal(err)
		}
		f.Add(raw)
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		if _, err := m.open(base64.StdEncoding.EncodeToString(raw)); fault.KindOf(err) != fault.Unauthenticated {
			t.Fatalf("got %v", err)
		}
	})
}
