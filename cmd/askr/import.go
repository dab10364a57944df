package main

import (
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/askr-mas/askr/cmd/askr/internal/policygen"
)

func importCommand() *cobra.Command {
	var names policygen.Names
	cmd := &cobra.Command{
		Use: "import FILE.pol", Short: "Turn a PolicyGen file into conditions and policies", Args: oneArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			file, err := os.Open(args[0])
			if err != nil {
				return err
			}
			defer file.Close()
			source, err := io.ReadAll(io.LimitReader(file, policygen.MaxBytes+1))
			if err != nil {
				return err
			}
			rules, err := policygen.Translate(source, names)
			if err != nil {
				return fmt.Errorf("%s: %w", args[0], err)
			}
			_, err = io.WriteString(cmd.OutOrStdout(), rules)
			return err
		},
	}
	cmd.Flags().StringToStringVar(&names.Artifacts, "artifact", nil, "`ID=NAME` of the artifact for an agent id (default: the id's last part)")
	cmd.Flags().StringToStringVar(&names.Queries, "query", nil, "`QUERY=NAME` of the property, or for a query that ends in _REQUESTOR the safe action, that answers it")
	cmd.Flag("artifact").DefValue, cmd.Flag("query").DefValue = "", "" // the help would show "[]"
	return cmd
}
