// Package e2e tests the installed binary, on the machine's own clock.
package e2e

import (
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestMain(m *testing.M) { apitest.Main(m) }
