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

	"github.com/askr-mas/askr/internal/text"
)

const safeTokenLength = 16

// adminToken returns the administrator's token: from the environment, from its file, or newly made.
func adminToken(dataDir string, log *slog.Logger) (string, error) {
	if token := strings.TrimSpace(os.Getenv("ASKR_ADMIN_TOKEN")); token != "" {
		if len(token) < safeTokenLength {
			log.Warn("ASKR_ADMIN_TOKEN is short enough to be guessed")
		}
		return token, nil
	}
	path := filepath.Join(dataDir, "admin.token")
	raw, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	saved, err := text.Decode(raw, "")
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	if token := strings.TrimSpace(saved); token != "" {
		return token, nil
	}

	token := "askr_" + rand.Text()
	if err := os.MkdirAll(dataDir, 0o700); err != nil {
		return "", err
	}
	if err := os.WriteFile(path, []byte(token+"\n"), 0o600); err != nil {
		return "", err
	}
	log.Info("wrote the administrator's token", "file", path)
	return token, nil
}
