package main

import (
	"fmt"
	"net"

	"github.com/spf13/cobra"
)

// group can be run, since cobra would otherwise answer a mistyped command with help and success.
func group(name, short string, commands ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{
		Use: name, Short: short, Args: noUnknownCommand, SuggestionsMinimumDistance: 2,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(commands...)
	return cmd
}

func noUnknownCommand(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	if similar := cmd.SuggestionsFor(args[0]); len(similar) == 1 {
		return fmt.Errorf("there is no command %q; did you mean %s %s?", args[0], cmd.CommandPath(), similar[0])
	}
	return fmt.Errorf("there is no command %q; see %s --help", args[0], cmd.CommandPath())
}

func noArguments(cmd *cobra.Command, args []string) error {
	switch {
	case len(args) == 0:
		return nil
	case cmd.Flag("env") != nil:
		return fmt.Errorf("%s takes only flags; if %q is an environment, put --env before it", cmd.CommandPath(), args[0])
	}
	return fmt.Errorf("%s takes only flags, not %q; see %[1]s --help", cmd.CommandPath(), args[0])
}

// oneArgument refuses an empty one too, which is what a script's unset variable gives.
func oneArgument(cmd *cobra.Command, args []string) error {
	if len(args) != 1 || args[0] == "" {
		return fmt.Errorf("usage: %s", cmd.UseLine())
	}
	return nil
}

func splitListen(address string) (host, port string, err error) {
	if host, port, err = net.SplitHostPort(address); err != nil {
		return "", "", fmt.Errorf("--listen takes a host and a port, such as %s, not %q", defaultAddress, address)
	}
	return host, port, nil
}
