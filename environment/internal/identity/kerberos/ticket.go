package kerberos

import (
	"encoding/base64"
	"errors"
	"net"
	"slices"
	"time"

	"github.com/jcmturner/gokrb5/v8/iana/etypeID"
	"github.com/jcmturner/gokrb5/v8/iana/flags"
	"github.com/jcmturner/gokrb5/v8/messages"
	"github.com/jcmturner/gokrb5/v8/spnego"
	"github.com/jcmturner/gokrb5/v8/types"

	"github.com/askr-mas/askr/environment/internal/identity"
)

// maxTokenBytes is in base64, and has room for Active Directory's largest ticket, of 48,000 bytes.
const maxTokenBytes = 64_000

// ciphers leaves out DES and RC4, which RFC 6649 and RFC 8429 retire.
var ciphers = []int32{
	etypeID.AES256_CTS_HMAC_SHA1_96, etypeID.AES128_CTS_HMAC_SHA1_96,
	etypeID.AES256_CTS_HMAC_SHA384_192, etypeID.AES128_CTS_HMAC_SHA256_128,
}

var errMalformed = errors.New("malformed")

// guarded is for calls into the library, which slices its input without checking the length.
func guarded(call func() error) (err error) {
	defer func() {
		if recover() != nil {
			err = errMalformed
		}
	}()
	return call()
}

// open reads a Negotiate token, and decrypts the ticket and the authenticator in it.
func (m *mechanism) open(credentials string) (*messages.APReq, error) {
	if len(credentials) > maxTokenBytes {
		return nil, identity.Refuse("a Negotiate token has at most %d bytes", maxTokenBytes)
	}
	var token spnego.KRB5Token
	err := guarded(func() error {
		raw, err := base64.StdEncoding.DecodeString(credentials)
		if err != nil {
			return err
		}
		// Some clients send Kerberos's token without SPNEGO around it.
		if wrapper := new(spnego.SPNEGOToken); wrapper.Unmarshal(raw) == nil {
			raw = wrapper.NegTokenInit.MechTokenBytes
		}
		return token.Unmarshal(raw)
	})
	if err != nil || !token.IsAPReq() {
		return nil, identity.Refuse("the Negotiate token holds no Kerberos ticket; NTLM is not accepted")
	}
	request := &token.APReq
	ticket := &request.Ticket
	switch {
	case !ticket.SName.Equal(m.service) || ticket.Realm != m.serviceRealm:
		return nil, identity.Refuse("the ticket is for another service than %s@%s", m.service.PrincipalNameString(), m.serviceRealm)
	case !slices.Contains(ciphers, ticket.EncPart.EType):
		return nil, identity.Refuse("the ticket is not encrypted with AES")
	case guarded(func() error { return ticket.DecryptEncPart(m.keys, &m.service) }) != nil:
		return nil, identity.Refuse("no key in this server's keytab opens the ticket")
	case guarded(func() error { return request.DecryptAuthenticator(ticket.DecryptedEncPart.Key) }) != nil:
		return nil, identity.Refuse("the authenticator does not belong to the ticket")
	}
	return request, nil
}

// check follows RFC 4120, 3.2.3. The library's own check reads the machine's clock, and believes the realm that a client claims.
func (m *mechanism) check(request *messages.APReq, address string, now time.Time) error {
	ticket, authenticator := request.Ticket.DecryptedEncPart, request.Authenticator
	made := authenticator.CTime.Add(time.Duration(authenticator.Cusec) * time.Microsecond)
	flagged := func(flag int) bool { return ticket.Flags.At(flag) == 1 }
	switch {
	case !authenticator.CName.Equal(ticket.CName) || authenticator.CRealm != ticket.CRealm:
		return identity.Refuse("the authenticator names another principal than the ticket")
	case !now.Before(ticket.EndTime):
		return identity.Refuse("the ticket has expired")
	case flagged(flags.Invalid) || ticket.StartTime.Sub(now) > maxSkew:
		return identity.Refuse("the ticket is not yet valid")
	case len(ticket.Transited.Contents) > 0 && !flagged(flags.TransitedPolicyChecked):
		return identity.Refuse("the KDC has not approved the realms through which the ticket came")
	case len(ticket.CAddr) > 0 && !types.HostAddressesContains(ticket.CAddr, types.HostAddressFromNetIP(net.ParseIP(address))):
		return identity.Refuse("the ticket is for use from another address")
	case now.Sub(made).Abs() > maxSkew:
		return identity.Refuse("the client's clock is more than %s from the server's", maxSkew)
	case made.Before(m.started):
		return identity.Refuse("the authenticator dates from before this server's start, and may have been used; try again")
	}
	return nil
}
