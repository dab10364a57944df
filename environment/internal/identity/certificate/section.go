package certificate

import (
	"crypto/x509"
	"encoding/pem"
	"math/big"
	"slices"
	"strings"

	"github.com/askr-mas/askr/environment/internal/identity"
	"github.com/askr-mas/askr/environment/internal/yamltree"
	"github.com/askr-mas/askr/internal/text"
)

// Section reads the key certificates.
func Section() identity.Section {
	return identity.Section{Key: "certificates", Read: func(f *identity.File, v *yamltree.Value) []identity.Mechanism {
		m := &mechanism{clock: f.Clock}
		for _, entry := range f.List(v) {
			a := readAuthority(f, entry)
			// The first entry that verifies a certificate decides on it, so a second would be passed over in silence.
			for _, other := range m.authorities {
				if slices.ContainsFunc(a.anchors, func(anchor *x509.Certificate) bool { return slices.ContainsFunc(other.anchors, anchor.Equal) }) {
					f.Fail(entry, "this authority is already that of <%s>", other.issuer)
				}
			}
			m.authorities = append(m.authorities, a)
		}
		if m.authorities == nil {
			f.Fail(v, "certificates needs at least one authority")
		}
		return []identity.Mechanism{m}
	}}
}

func readAuthority(f *identity.File, entry *yamltree.Value) authority {
	fields := f.Fields(entry, "an authority", "issuer", "authority", "prefix", "crl", "revoked")
	f.Require(entry, fields, "issuer", "authority")
	a := authority{issuer: f.IRI(fields["issuer"]), prefix: f.IRI(fields["prefix"]), pool: x509.NewCertPool(), revoked: map[serial]bool{}}
	if a.prefix != "" && !strings.ContainsAny(a.prefix[len(a.prefix)-1:], "/#:") {
		f.Fail(fields["prefix"], "a prefix ends in /, # or :, or else it would also cover longer names")
	}
	for _, der := range readBlocks(f, fields["authority"], "CERTIFICATE") {
		anchor, err := x509.ParseCertificate(der)
		if err != nil {
			f.Fail(fields["authority"], "this file is not one of certificates, in PEM or DER: %v", err)
			continue
		}
		a.anchors = append(a.anchors, anchor)
		a.pool.AddCert(anchor)
	}
	for _, file := range f.List(fields["crl"]) {
		for _, der := range readBlocks(f, file, "X509 CRL") {
			a.addCRL(f, file, der)
		}
	}
	for _, item := range f.List(fields["revoked"]) {
		if number, ok := new(big.Int).SetString(strings.ReplaceAll(f.Text(item), ":", ""), 16); ok {
			a.revoked[serial{number: number.Text(16)}] = true
		} else {
			f.Fail(item, "this needs a serial number in hexadecimal, as openssl x509 -serial prints it")
		}
	}
	return a
}

func (a *authority) addCRL(f *identity.File, at *yamltree.Value, der []byte) {
	list, err := x509.ParseRevocationList(der)
	if err != nil {
		f.Fail(at, "this file is not a CRL of version 2, in PEM or DER: %v", err)
		return
	}
	if !slices.ContainsFunc(a.anchors, func(anchor *x509.Certificate) bool { return list.CheckSignatureFrom(anchor) == nil }) {
		f.Fail(at, "this CRL is not signed by a certificate in the file of the authority")
	}
	for _, entry := range list.RevokedCertificateEntries {
		a.revoked[serial{string(list.RawIssuer), entry.SerialNumber.Text(16)}] = true
	}
	a.stale = earlier(a.stale, list.NextUpdate)
}

// readBlocks returns a file's PEM blocks of one type. A file with none is taken for DER.
func readBlocks(f *identity.File, name *yamltree.Value, blockType string) (blocks [][]byte) {
	content := f.Content(name)
	if content == nil {
		return nil
	}
	decoded, _ := text.Decode(content, "") // DER is no text, and has no blocks
	for block, rest := pem.Decode([]byte(decoded)); block != nil; block, rest = pem.Decode(rest) {
		if block.Type == blockType {
			blocks = append(blocks, block.Bytes)
		}
	}
	if blocks == nil {
		return [][]byte{content}
	}
	return blocks
}
