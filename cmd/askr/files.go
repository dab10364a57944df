package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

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
			dir := args[0]
			if strings.Contains(dir, " ") {
				dir = `"` + dir + `"`
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote %s. Serve it with:\n  askr serve --env %s\nWhile that runs, get a token for one of its agents with:\n  askr agent token create NAME\n",
				filepath.Join(args[0], "environment.yaml"), dir)
			return nil
		},
	}
	cmd.Flags().StringVar(&example, "example", "campus", "`name` of the example: blackboard, campus, contact, contract-net, cooperative, meeting or sensors")
	return cmd
}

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
	return onEnvironment("test", "Run an environment's scenarios",
		"PATH is an environment.yaml, or its folder. The scenarios are in the files there whose names end in scenarios.yaml.",
		func(cmd *cobra.Command, options environment.Options) error {
			return environment.Test(cmd.Context(), options, cmd.OutOrStdout())
		})
}

func checkCommand() *cobra.Command {
	return onEnvironment("check", "Validate an environment",
		"PATH is an environment.yaml, its folder, or a Yggdrasil configuration. Scenarios are left to askr test.",
		func(cmd *cobra.Command, options environment.Options) error {
			warnings, err := environment.Check(cmd.Context(), options)
			if err != nil {
				return err
			}
			for _, warning := range warnings {
				fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
			}
			fmt.Fprintln(cmd.OutOrStdout(), options.Manifest, "is valid")
			return nil
		})
}

// onEnvironment makes a command that reads an environment's files, and serves nothing.
func onEnvironment(name, short, long string, run func(*cobra.Command, environment.Options) error) *cobra.Command {
	var options environment.Options
	cmd := &cobra.Command{
		Use: name + " PATH", Short: short, Long: short + ".\n\n" + long, Args: oneArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			options.Manifest = args[0]
			if path := options.Manifest; strings.HasSuffix(path, "scenarios.yaml") || strings.HasSuffix(path, "scenarios.yml") {
				return fmt.Errorf("%s holds scenarios; name their environment's folder: askr test %s", path, filepath.Dir(path))
			}
			return run(cmd, options)
		},
	}
	cmd.Flags().StringVar(&options.BaseURL, "base-url", "http://"+defaultAddress, "`URL` under which it will be served")
	cmd.Flags().StringVar(&options.Identity, "identity", "", "the identity `file` with which it will be served")
	return cmd
}
