package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/store"
)

func backupCommand() *cobra.Command {
	var r remote
	cmd := &cobra.Command{
		Use: "backup FILE", Short: "Save a running server's store in a new file", Args: oneArgument,
		Long: "Save a running server's store in a new file, as an administrator.\n\n" + tokenHelp,
		RunE: func(cmd *cobra.Command, args []string) error {
			var header store.ImageHeader
			err := writeWhole(args[0], func(file io.Writer) (err error) {
				header, err = r.fetchBackup(cmd.Context(), file)
				return err
			})
			if err == nil {
				fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s: %d entries at revision %d.\n", args[0], header.Entries, header.Revision)
			}
			return err
		},
	}
	r.addFlags(cmd.Flags())
	return cmd
}

// fetchBackup checks the backup as it passes. It may take any time, as long as the server keeps sending.
func (r *remote) fetchBackup(ctx context.Context, file io.Writer) (header store.ImageHeader, err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	stall := time.AfterFunc(remoteTimeout, func() { cancel(errors.New("the server has fallen silent")) })
	defer stall.Stop()
	response, err := r.send(ctx, http.MethodGet, "/backup", nil)
	if err != nil {
		return header, err
	}
	defer response.Body.Close()
	if header, err = store.CheckImage(io.TeeReader(response.Body, io.MultiWriter(file, watchdog{stall}))); err != nil {
		return header, fmt.Errorf("the answer of %s was not saved: %w", response.Request.URL, err)
	}
	return header, nil
}

// watchdog puts a timer off with each write.
type watchdog struct{ timer *time.Timer }

func (w watchdog) Write(data []byte) (int, error) {
	w.timer.Reset(remoteTimeout)
	return len(data), nil
}

// writeWhole makes a file that only its owner may read, and gives it its name once it is complete and on disk.
func writeWhole(path string, write func(io.Writer) error) error {
	if _, err := os.Lstat(path); err == nil {
		return fmt.Errorf("%s already exists; choose another name", path)
	}
	scratch, err := os.CreateTemp(filepath.Dir(path), ".askr-*.partial")
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	defer os.Remove(scratch.Name())
	if err := errors.Join(write(scratch), scratch.Sync(), scratch.Close()); err != nil {
		return err
	}
	return os.Rename(scratch.Name(), path)
}

func restoreCommand() *cobra.Command {
	var options environment.Options
	cmd := &cobra.Command{
		Use: "restore FILE", Short: "Make a store from a backup, in an empty data folder or in etcd", Args: oneArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			file, err := os.Open(args[0])
			if err != nil {
				return err
			}
			defer file.Close()
			if err := environment.Restore(cmd.Context(), options, file); err != nil {
				return fmt.Errorf("restoring %s: %w", args[0], err)
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Restored %s. Run askr serve with the same flags.\n", args[0])
			return nil
		},
	}
	cmd.Flags().StringVar(&options.DataDir, "data", defaultData, "`folder` for the store")
	addEtcdFlags(cmd.Flags(), &options.Etcd)
	return cmd
}
