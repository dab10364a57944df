package testenv

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
)

var buildingEtcd sync.Mutex

// Etcd returns the path of the etcd server that internal/etcdserver names.
// It is built on first use, into the user's cache.
func Etcd(t testing.TB) string {
	t.Helper()
	buildingEtcd.Lock()
	defer buildingEtcd.Unlock()
	path, err := buildEtcd(filepath.Join(Root(t), "internal", "etcdserver"))
	if err != nil {
		missing(t, "etcd: "+err.Error())
	}
	return path
}

func buildEtcd(module string) (string, error) {
	sums, err := os.ReadFile(filepath.Join(module, "go.sum"))
	if err != nil {
		return "", err
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	path := filepath.Join(cache, "askr-tests", fmt.Sprintf("etcd-%.8x", sha256.Sum256(sums)))
	if _, err := os.Stat(path); err == nil {
		return path, nil
	}
	// The tests of several packages may race here.
	scratch := fmt.Sprintf("%s.%d", path, os.Getpid())
	cmd := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", scratch, "go.etcd.io/etcd/server/v3")
	cmd.Dir = module
	if out, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("go build: %w\n%s", err, out)
	}
	return path, os.Rename(scratch, path)
}
