package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/term"

	"github.com/askr-mas/askr/internal/text"
)

const (
	remoteTimeout  = time.Minute
	maxAnswerBytes = 64 << 20
	maxSecretBytes = 8 << 10
)

// remote is a running server.
type remote struct{ url, dataDir string }

func (r *remote) addFlags(flags *pflag.FlagSet) {
	flags.StringVar(&r.url, "url", "http://"+defaultAddress, "the server's `URL`")
	flags.StringVar(&r.dataDir, "data", defaultData, "the server's data `folder`, for admin.token")
}

const tokenHelp = "It acts with the token in ASKR_ADMIN_TOKEN, or else in ASKR_TOKEN, or else in admin.token in the data folder."

// token also names the variable or file that holds it.
func (r *remote) token() (token, source string, err error) {
	for _, variable := range []string{"ASKR_ADMIN_TOKEN", "ASKR_TOKEN"} {
		if token := strings.TrimSpace(os.Getenv(variable)); token != "" {
			return token, variable, nil
		}
	}
	path := tokenFile(r.dataDir)
	if token, err = savedToken(path); token == "" && err == nil {
		err = fmt.Errorf("there is no token in ASKR_ADMIN_TOKEN, ASKR_TOKEN or %s; set one, or name the server's folder with --data", path)
	}
	return token, path, err
}

// do sends body and reads the answer into result, both as JSON. Either may be nil.
func (r *remote) do(ctx context.Context, method, path string, body, result any) error {
	var encoded bytes.Buffer
	if body != nil {
		if err := json.NewEncoder(&encoded).Encode(body); err != nil {
			return err
		}
	}
	ctx, cancel := context.WithTimeout(ctx, remoteTimeout)
	defer cancel()
	response, err := r.send(ctx, method, path, &encoded)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if result != nil && json.NewDecoder(io.LimitReader(response.Body, maxAnswerBytes)).Decode(result) != nil {
		return fmt.Errorf("%s does not answer as Askr does; check --url", response.Request.URL)
	}
	return nil
}

// send makes a request with the token. Any answer but a success is an error.
func (r *remote) send(ctx context.Context, method, path string, body io.Reader) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, method, strings.TrimRight(r.url, "/")+path, body)
	if err != nil || !strings.Contains(r.url, "://") {
		return nil, fmt.Errorf("--url takes a URL such as http://%s, not %q", defaultAddress, r.url)
	}
	token, source, err := r.token()
	if err != nil {
		return nil, err
	}
	request.Header = http.Header{"Authorization": {"Bearer " + token}, "Accept": {"application/json"}, "Content-Type": {"application/json"}}
	// Following a redirect would turn a POST into a GET, or send a password elsewhere.
	client := http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	response, err := client.Do(request)
	if err != nil {
		return nil, fmt.Errorf("%w; is the server running, and is that its --url?", err)
	}
	if response.StatusCode >= http.StatusMultipleChoices {
		defer response.Body.Close()
		switch {
		case response.Header.Get("Content-Type") != "application/problem+json":
			return nil, fmt.Errorf("%s answers %s, and not as Askr does; check --url and its scheme", request.URL, response.Status)
		case response.StatusCode == http.StatusUnauthorized:
			return nil, fmt.Errorf("%w; it was taken from %s", refusalIn(response), source)
		}
		return nil, refusalIn(response)
	}
	return response, nil
}

// readSecrets asks for each on a terminal, which does not show it; from a pipe or a file it takes one line for each.
func readSecrets(cmd *cobra.Command, prompts []string) (secrets []string, err error) {
	if in, isFile := cmd.InOrStdin().(*os.File); isFile && term.IsTerminal(int(in.Fd())) {
		return promptFor(in, cmd.ErrOrStderr(), prompts)
	}
	raw, err := io.ReadAll(io.LimitReader(cmd.InOrStdin(), maxSecretBytes))
	if err != nil {
		return nil, err
	}
	source, err := text.Decode(raw, "")
	if err != nil {
		return nil, fmt.Errorf("standard input: %w", err)
	}
	for line := range strings.Lines(source) {
		secrets = append(secrets, strings.TrimRight(line, "\r\n"))
	}
	if len(secrets) != len(prompts) {
		return nil, fmt.Errorf("standard input needs one line for each of: %s", strings.ToLower(strings.Join(prompts, ", ")))
	}
	return secrets, nil
}

// promptFor holds the terminal raw, so that Ctrl-C ends the prompt and leaves the echo on.
func promptFor(in *os.File, out io.Writer, prompts []string) (secrets []string, err error) {
	before, err := term.MakeRaw(int(in.Fd()))
	if err != nil {
		return nil, err
	}
	defer func() { err = cmp.Or(err, term.Restore(int(in.Fd()), before)) }()
	terminal := term.NewTerminal(struct {
		io.Reader
		io.Writer
	}{in, out}, "")
	for _, prompt := range prompts {
		secret, err := terminal.ReadPassword(prompt + ": ")
		if err != nil {
			return nil, fmt.Errorf("no password was given: %w", err)
		}
		secrets = append(secrets, secret)
	}
	return secrets, nil
}
