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
	var example string
	cmd := &cobra.Command{
		Use: "init DIR", Short: "Write an example environment to start from", Args: oneArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := writeExample(example, args[0]); err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s. Serve it with:\n  askr serve --env %s\n", filepath.Join(args[0], "environment.yaml"), args[0])
			return nil
		},
	}
	cmd.Flags().StringVar(&example, "example", "campus", "`NAME` of the example: blackboard, campus, contact, contract-net, cooperative, meeting or sensors")
	return cmd
}

func writeCampus(dir string) error { return writeExample("campus", dir) }

// writeExample writes all of the example or, if a file is in the way, none of it.
func writeExample(name, dir string) error {
	files, err := fs.ReadDir(examples.Files, name)
	if err != nil || name == "." {
		return fmt.Errorf("there is no example %q; see askr init --help", name)
	}
	example, err := fs.Sub(examples.Files, name)
	if err != nil {
		return err
	}
	for _, file := range files {
		if _, err := os.Lstat(filepath.Join(dir, file.Name())); err == nil {
			return fmt.Errorf("%s already exists; choose another folder", filepath.Join(dir, file.Name()))
		}
	}
	return os.CopyFS(dir, example)
}

func testCommand() *cobra.Command {
	options := environment.Options{}
	cmd := &cobra.Command{
		Use: "test PATH", Short: "Run an environment's scenarios", Args: oneArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			options.Manifest = args[0]
			return environment.Test(cmd.Context(), options, cmd.OutOrStdout())
		},
	}
	cmd.Flags().StringVar(&options.BaseURL, "base-url", "http://"+defaultAddress, "`URL` under which it will be served")
	cmd.Flags().StringVar(&options.Identity, "identity", "", "the identity `file` with which it will be served")
	return cmd
}

func checkCommand() *cobra.Command {
	options := environment.Options{}
	cmd := &cobra.Command{
		Use: "check PATH", Short: "Validate an environment", Args: oneArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			options.Manifest = args[0]
			warnings, err := environment.Check(cmd.Context(), options)
			if err != nil {
				return err
			}
			for _, warning := range warnings {
				fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
			}
			fmt.Fprintln(cmd.OutOrStdout(), args[0], "is valid")
			return nil
		},
	}
	cmd.Flags().StringVar(&options.BaseURL, "base-url", "http://"+defaultAddress, "`URL` under which it will be served")
	cmd.Flags().StringVar(&options.Identity, "identity", "", "the identity `file` with which it will be served")
	return cmd
}
