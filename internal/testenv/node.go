package testenv

import (
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
)

//go:embed npm/package.json npm/package-lock.json
var npmFiles embed.FS

// Node returns a command that runs a CommonJS script, which may require the
// packages in npm/package.json. They are installed on first use.
func Node(t testing.TB, script string, args ...string) *exec.Cmd {
	t.Helper()
	node := Program(t, "node")
	modules, err := NodeModules()
	if err != nil {
		missing(t, "npm packages: "+err.Error())
	}
	cmd := exec.CommandContext(t.Context(), node, append([]string{script}, args...)...)
	cmd.Env = append(os.Environ(), "NODE_PATH="+modules)
	cmd.Stderr = t.Output()
	return cmd
}

// NodeModules returns the NODE_PATH of those packages, for a program that is not a test.
func NodeModules() (string, error) {
	dir, err := npmPackages()
	return filepath.Join(dir, "node_modules"), err
}

// npmPackages installs into the user's cache, so that the work tree stays clean.
var npmPackages = sync.OnceValues(func() (string, error) {
	files, err := fs.Sub(npmFiles, "npm")
	if err != nil {
		return "", err
	}
	lock, err := fs.ReadFile(files, "package-lock.json")
	if err != nil {
		return "", err
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	dir := filepath.Join(cache, "askr-tests", fmt.Sprintf("npm-%.8x", sha256.Sum256(lock)))
	if _, err := os.Stat(dir); err == nil {
		return dir, nil
	}
	return dir, install(files, dir)
})

// install works in a scratch folder and renames it, because the tests of several packages may race here.
func install(files fs.FS, dir string) error {
	scratch := fmt.Sprintf("%s.%d", dir, os.Getpid())
	defer os.RemoveAll(scratch)
	if err := os.CopyFS(scratch, files); err != nil {
		return err
	}
	cmd := exec.Command("npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund")
	cmd.Dir = scratch
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("npm ci: %w\n%s", err, out)
	}
	if err := os.Rename(scratch, dir); err != nil && !os.IsExist(err) {
		return err
	}
	return nil
}
