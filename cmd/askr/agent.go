package main

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"path"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/baseurl"
)

func agentCommand() *cobra.Command {
	r := new(remote)
	cmd := group("agent", "Manage the agents and tokens of a running server",
		r.addAgent(), r.listAgents(), r.removeAgent(), r.setPassword(),
		group("token", "Create, list and revoke an agent's tokens", r.createToken(), r.listTokens(), r.revokeToken()),
		group("visit", "List and end the sessions that were opened through an OpenID provider", r.listVisits(), r.endVisit()))
	cmd.Long = cmd.Short + ".\n\n" + tokenHelp
	r.addFlags(cmd.PersistentFlags())
	return cmd
}

// naming makes a command that takes the names in its use line, such as "revoke NAME ID".
func naming(use, short string, run func(cmd *cobra.Command, names []string) error) *cobra.Command {
	return &cobra.Command{Use: use, Short: short, RunE: run, Args: func(cmd *cobra.Command, names []string) error {
		if len(names) != strings.Count(use, " ") {
			return fmt.Errorf("usage: %s", cmd.UseLine())
		}
		for _, name := range names {
			if err := baseurl.CheckName(name); err != nil {
				return err
			}
		}
		return nil
	}}
}

func agentPath(name string) string { return "/agents/" + url.PathEscape(name) }

func (r *remote) addAgent() *cobra.Command {
	var request struct {
		Name          string `json:"name"`
		WebID         string `json:"webid,omitempty"`
		Administrator bool   `json:"administrator,omitempty"`
	}
	cmd := naming("add NAME", "Register an agent, and print its token", func(cmd *cobra.Command, names []string) error {
		request.Name = names[0]
		return r.issue(cmd, "/agents", request)
	})
	cmd.Flags().StringVar(&request.WebID, "webid", "", "its WebID, if that is an `IRI` elsewhere")
	cmd.Flags().BoolVar(&request.Administrator, "administrator", false, "let it pass every check")
	return cmd
}

// issue prints the token alone on standard output, for a script to take.
func (r *remote) issue(cmd *cobra.Command, path string, request any) error {
	var issued environment.Issued
	if err := r.do(cmd.Context(), http.MethodPost, path, request, &issued); err != nil {
		return err
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "The token %s of <%s> is shown this once:\n", lastSegment(issued.Revoke), issued.WebID)
	_, err := fmt.Fprintln(cmd.OutOrStdout(), issued.Token)
	return err
}

func lastSegment(href string) string { return baseurl.Unescape(path.Base(href)) }

func (r *remote) listAgents() *cobra.Command {
	return naming("list", "Print the names of the agents", func(cmd *cobra.Command, _ []string) error {
		var listing struct{ Links []struct{ Rel, Href string } }
		err := r.do(cmd.Context(), http.MethodGet, "/agents", nil, &listing)
		for _, link := range listing.Links {
			if link.Rel == "item" {
				fmt.Fprintln(cmd.OutOrStdout(), lastSegment(link.Href))
			}
		}
		return err
	})
}

func (r *remote) removeAgent() *cobra.Command {
	return naming("remove NAME", "Delete an agent, with its tokens", func(cmd *cobra.Command, names []string) error {
		return r.do(cmd.Context(), http.MethodDelete, agentPath(names[0]), nil, nil)
	})
}

func (r *remote) setPassword() *cobra.Command {
	var askCurrent bool
	cmd := naming("password NAME", "Set an agent's password, from the terminal or standard input", func(cmd *cobra.Command, names []string) error {
		prompts := []string{"New password"}
		if askCurrent {
			prompts = []string{"Current password", "New password"}
		}
		typed, err := readSecrets(cmd, prompts)
		if err != nil {
			return err
		}
		request := map[string]string{"password": typed[len(typed)-1]}
		if askCurrent {
			request["current"] = typed[0]
		}
		return r.do(cmd.Context(), http.MethodPut, agentPath(names[0])+"/password", request, nil)
	})
	cmd.Flags().BoolVar(&askCurrent, "with-current", false, "read the current password first, which all but administrators must give")
	return cmd
}

func (r *remote) createToken() *cobra.Command {
	var label, workspace string
	var modes []string
	var lifetime time.Duration
	cmd := naming("create NAME", "Give an agent another token, and print it", func(cmd *cobra.Command, names []string) error {
		// A flag that is given empty is sent, and refused, lest a script's unset variable widen the token.
		request := map[string]any{"label": label}
		if cmd.Flags().Changed("expires-in") {
			request["expiresIn"] = lifetime.Seconds()
		}
		if cmd.Flags().Changed("modes") {
			request["modes"] = append([]string{}, modes...)
		}
		if cmd.Flags().Changed("workspace") {
			if request["workspace"] = workspace; !strings.Contains(workspace, "/") {
				request["workspace"] = "/workspaces/" + url.PathEscape(workspace)
			}
		}
		return r.issue(cmd, agentPath(names[0])+"/tokens", request)
	})
	cmd.Flags().StringVar(&label, "label", "", "`text` by which to know it in the list")
	cmd.Flags().DurationVar(&lifetime, "expires-in", 0, "its `lifetime`, such as 90m or 720h (default: no end)")
	cmd.Flags().StringSliceVar(&modes, "modes", nil, "the only `modes` that it is good for: discover, read, append, write, manage, control")
	cmd.Flags().StringVar(&workspace, "workspace", "", "`name` or IRI of the only workspace, with what is below it, that it is good in")
	return cmd
}

func (r *remote) listTokens() *cobra.Command {
	return naming("list NAME", "List an agent's tokens, delegations and sessions", func(cmd *cobra.Command, names []string) error {
		var tokens []auth.Token
		if err := r.do(cmd.Context(), http.MethodGet, agentPath(names[0])+"/tokens", nil, &tokens); err != nil {
			return err
		}
		table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "ID\tEXPIRES\tMODES\tWORKSPACE\tLABEL")
		for _, t := range tokens {
			expires, workspace := "never", "all"
			if !t.Expires.IsZero() {
				expires = t.Expires.Format(time.RFC3339)
			}
			if t.Workspace != "" {
				workspace = lastSegment(t.Workspace)
			}
			fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\n", t.ID, expires, cmp.Or(strings.Join(t.Modes, ","), "all"), workspace, labelOf(t))
		}
		return table.Flush()
	})
}

func labelOf(t auth.Token) string {
	switch {
	case t.Session:
		return "(a session)"
	case t.Client != "":
		return "(a delegation to " + t.Client + ")"
	}
	return t.Label
}

func (r *remote) revokeToken() *cobra.Command {
	return naming("revoke NAME ID", "End a token, and all that was begun with it", func(cmd *cobra.Command, names []string) error {
		return r.do(cmd.Context(), http.MethodDelete, agentPath(names[0])+"/tokens/"+url.PathEscape(names[1]), nil, nil)
	})
}

func (r *remote) listVisits() *cobra.Command {
	return naming("list", "List the visits that are open", func(cmd *cobra.Command, _ []string) error {
		var visits []auth.Visit
		if err := r.do(cmd.Context(), http.MethodGet, "/visits", nil, &visits); err != nil {
			return err
		}
		table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "ID\tEXPIRES\tAGENT\tMAPPED TO")
		for _, v := range visits {
			fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", v.ID, v.Expires.Format(time.RFC3339), v.Agent, v.Name)
		}
		return table.Flush()
	})
}

func (r *remote) endVisit() *cobra.Command {
	return naming("end ID", "End a visit, and all that was begun with it", func(cmd *cobra.Command, names []string) error {
		return r.do(cmd.Context(), http.MethodDelete, "/visits/"+url.PathEscape(names[0]), nil, nil)
	})
}
