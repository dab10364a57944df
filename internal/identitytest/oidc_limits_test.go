package identitytest

import (
	"net/http"
	"strings"
	"testing"
)

func TestAnOpenIDTokenHasAtMost16KiB(t *testing.T) {
	o := newOffice(t, "")
	good := o.acme.as("ana").Token
	for size, status := range map[int]int{16<<10 - 32: http.StatusOK, 60 << 10: http.StatusUnauthorized} {
		padding := strings.Repeat("x", (size-len(good))*3/4) // it is sent in base64
		o.acme.holder(signed(t, o.acme.keys[0], nil, changed(t, good, claims{"padding": padding}))).Get(o.lamp).Want(status)
	}
}
