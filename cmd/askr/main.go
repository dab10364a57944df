// Command askr hosts an environment for agents on the Web.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// gcPercent lets the heap grow to three times what is live, not Go's two. Each collection marks
// the whole environment, so this halves the collector's share of a request.
const gcPercent = 200

func main() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal then ends the process at once
	if err := newCommand().ExecuteContext(ctx); err != nil {
		fmt.Fprintln(os.Stderr, "askr:", strings.ReplaceAll(err.Error(), "\n", "\naskr: "))
		os.Exit(1)
	}
}

func newCommand() *cobra.Command {
	root := group("askr", "An environment for agents on the Web, with authorization that follows context",
		demoCommand(), serveCommand(), initCommand(), checkCommand(), testCommand(), importCommand(), agentCommand(), watchCommand(),
		backupCommand(), restoreCommand(), healthCommand(), versionCommand())
	root.Long = root.Short + ".\n\nTo look around, run askr demo. Each flag can also be set by a variable: --base-url by ASKR_BASE_URL."
	root.SilenceErrors, root.SilenceUsage = true, true
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error { return readVariables(cmd.Flags()) }
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
	})
	root.Version = version()
	root.SetVersionTemplate("{{.Version}}\n")
	root.Flags().Bool("version", false, "print the version") // cobra's own would also take -v
	return root
}

// readVariables sets each flag that was not given from its environment variable.
func readVariables(flags *pflag.FlagSet) error {
	var errs []error
	flags.VisitAll(func(flag *pflag.Flag) {
		name := "ASKR_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
		if value := os.Getenv(name); value != "" && !flag.Changed && flag.Name != "help" && flag.Name != "version" {
			if err := flags.Set(flag.Name, value); err != nil {
				errs = append(errs, fmt.Errorf("%s: %w", name, err))
			}
		}
	})
	return errors.Join(errs...)
}

func version() string {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return "askr (unknown)"
	}
	return "askr " + info.Main.Version + " " + info.GoVersion
}

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use: "version", Short: "Print the version", Args: noArguments,
		Run: func(cmd *cobra.Command, _ []string) { fmt.Fprintln(cmd.OutOrStdout(), version()) },
	}
}
