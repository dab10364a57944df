package expr

import (
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"fmt"

	"github.com/askr-mas/askr/internal/rdf"
)

func digest(hex func(string) string) function {
	return unary(func(text rdf.Term) rdf.Term { return when(isSimple(text), rdf.String(hex(text.Value))) })
}

func md5Hex(text string) string    { return fmt.Sprintf("%x", md5.Sum([]byte(text))) }
func sha1Hex(text string) string   { return fmt.Sprintf("%x", sha1.Sum([]byte(text))) }
func sha256Hex(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text))) }
func sha384Hex(text string) string { return fmt.Sprintf("%x", sha512.Sum384([]byte(text))) }
func sha512Hex(text string) string { return fmt.Sprintf("%x", sha512.Sum512([]byte(text))) }
