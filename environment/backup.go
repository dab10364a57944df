package environment

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/store"
)

const storeFile = "askr.db"

// Backup gives an administrator the whole store as it is now. Changes go on while write runs, and do not show in it.
func (e *Environment) Backup(ctx context.Context, c auth.Caller) (write func(io.Writer) error, err error) {
	// The copy is made outside the gate, whose lock would hold commits up.
	if err := e.admitAdministrator(c); err != nil {
		return nil, err
	}
	image, err := e.store.Image(ctx)
	if err != nil {
		return nil, err
	}
	e.log.Info("a backup is taken", "agent", c.WebID(), "revision", image.Header().Revision)
	return image.Encode, nil
}

// Restore makes a store from a backup: in Options.Etcd or else in Options.DataDir, which must hold none.
// It changes nothing until it has checked the whole backup.
func Restore(ctx context.Context, options Options, backup io.Reader) error {
	image, err := store.ReadImage(backup)
	if err != nil {
		return fmt.Errorf("the backup cannot be used: %w", err)
	}
	if options.Etcd.inUse() {
		config, err := options.Etcd.config(options.Logger)
		if err != nil {
			return err
		}
		return store.RestoreEtcd(ctx, config, image)
	}
	if err := options.Etcd.checkUnused(); err != nil {
		return err
	}
	if options.DataDir == "" {
		return errors.New("a restore needs a data folder or etcd")
	}
	return store.RestoreBolt(filepath.Join(options.DataDir, storeFile), image)
}
