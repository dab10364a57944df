package main

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"strings"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/text"
)

const safeTokenLength = 16

// adminToken returns the administrator's token: from the environment, from its file, or newly made.
func adminToken(dataDir string, log *slog.Logger) (token string, made bool, err error) {
	if token := strings.TrimSpace(os.Getenv("ASKR_ADMIN_TOKEN")); token != "" {
		if len(token) < safeTokenLength {
			log.Warn("ASKR_ADMIN_TOKEN is short enough to be guessed")
		}
		return token, false, nil
	}
	if token, err := savedToken(tokenFile(dataDir)); token != "" || err != nil {
		return token, false, err
	}
	return "askr_" + rand.Text(), true, nil
}

func tokenFile(dataDir string) string { return filepath.Join(dataDir, "admin.token") }

// saveNewToken waits for a start that has worked, so that a mistake in the first does not use up the sign-in link.
func (s settings) saveNewToken() error {
	if !s.newToken {
		return nil
	}
	path := tokenFile(s.DataDir)
	if err := os.WriteFile(path, []byte(s.AdminToken+"\n"), 0o600); err != nil {
		return err
	}
	s.Logger.Info("wrote the administrator's token", "file", path)
	return nil
}

// savedToken is empty if the file is, or if there is none.
func savedToken(path string) (string, error) {
	raw, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	saved, err := text.Decode(raw, "")
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return strings.TrimSpace(saved), nil
}

// signInLink returns an address that signs the administrator in, once.
func signInLink(env *environment.Environment, adminToken string) (string, error) {
	admin, err := env.Authenticate(environment.Credentials{Token: adminToken})
	if err != nil {
		return "", err
	}
	code, err := env.Invite(admin)
	return env.URL("/session?code=" + code), err
}
