package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/examples"
)

func initCommand() *cobra.Command {
	return &cobra.Command{
		Use: "init DIR", Short: "Write an example environment to start from", Args: oneArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := writeCampus(args[0]); err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s. Serve it with:\n  askr serve --env %s\n", filepath.Join(args[0], "environment.yaml"), args[0])
			return nil
		},
	}
}

// writeCampus writes all of the example or, if a file is in the way, none of it.
func writeCampus(dir string) error {
	campus, err := fs.Sub(examples.Files, "campus")
	if err != nil {
		return err
	}
	files, err := fs.ReadDir(campus, ".")
	if err != nil {
		return err
	}
	for _, file := range files {
		if _, err := os.Lstat(filepath.Join(dir, file.Name())); err == nil {
			return fmt.Errorf("%s already exists; choose another folder", filepath.Join(dir, file.Name()))
		}
	}
	return os.CopyFS(dir, campus)
}

func checkCommand() *cobra.Command {
	options := environment.Options{}
	cmd := &cobra.Command{
		Use: "check PATH", Short: "Validate an environment", Args: oneArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			options.Manifest = args[0]
			if err := environment.Check(cmd.Context(), options); err != nil {
				return err
			}
			fmt.Fprintln(cmd.OutOrStdout(), args[0], "is valid")
			return nil
		},
	}
	cmd.Flags().StringVar(&options.BaseURL, "base-url", "http://"+defaultAddress, "`URL` under which it will be served")
	return cmd
}
