package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"

	"github.com/gorilla/websocket"
	"github.com/spf13/cobra"
)

func watchCommand() *cobra.Command {
	w := watcher{}
	cmd := &cobra.Command{
		Use: "watch URL", Short: "Print a topic's notifications, one line of JSON each", Args: oneArgument,
		RunE: func(cmd *cobra.Command, args []string) error {
			w.out, w.status = cmd.OutOrStdout(), cmd.ErrOrStderr()
			if err := w.watch(cmd.Context(), args[0]); cmd.Context().Err() == nil {
				return err
			}
			return nil
		},
	}
	cmd.Flags().StringVar(&w.token, "token", "", "the agent's `token`; ASKR_TOKEN keeps it out of the list of processes (default: anonymous)")
	cmd.Flags().BoolVar(&w.focus, "focus", false, "take URL as an artifact, and print its properties and events")
	return cmd
}

type watcher struct {
	token       string
	focus       bool
	out, status io.Writer
}

// answer holds what the watcher reads of a problem, or of a message on the socket.
type answer struct {
	Type, Topic, Reason, Detail string
	Problem                     *answer
}

func (w watcher) watch(ctx context.Context, address string) error {
	header := http.Header{"Accept": {"*/*"}}
	if w.token != "" {
		header.Set("Authorization", "Bearer "+w.token)
	}
	socketURL, topic, err := discover(ctx, address, header)
	if err != nil {
		return err
	}
	conn, response, err := websocket.DefaultDialer.DialContext(ctx, socketURL, header)
	if response != nil {
		defer response.Body.Close()
	}
	if errors.Is(err, websocket.ErrBadHandshake) {
		err = refusalIn(response)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", socketURL, err)
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()

	request := map[string]string{"type": "subscribe", "href": topic}
	if w.focus {
		request["type"] = "focus"
	}
	if err := conn.WriteJSON(request); err != nil {
		return err
	}
	for {
		_, line, err := conn.ReadMessage()
		if err != nil {
			return fmt.Errorf("the connection has ended: %w", err)
		}
		var a answer
		if err := json.Unmarshal(line, &a); err != nil {
			return err
		}
		switch {
		case a.Problem != nil:
			return errors.New(a.Problem.Detail)
		case a.Type == "result":
			fmt.Fprintln(w.status, "watching", a.Topic)
			continue
		}
		if _, err := fmt.Fprintf(w.out, "%s\n", line); err != nil {
			return err
		}
		if a.Type == "closed" {
			return fmt.Errorf("the subscription has ended: %s", a.Reason)
		}
	}
}

func refusalIn(response *http.Response) error {
	const maxProblemBytes = 64 << 10
	var problem answer
	if json.NewDecoder(io.LimitReader(response.Body, maxProblemBytes)).Decode(&problem) != nil {
		return errors.New(response.Status)
	}
	return fmt.Errorf("%s: %s", response.Status, problem.Detail)
}

var linkPattern = regexp.MustCompile(`<([^>]*)>; rel="(hub|self)"`)

// discover reads a topic's links. The socket lies beside the hub.
func discover(ctx context.Context, address string, header http.Header) (socketURL, topic string, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil || request.URL.Host == "" {
		return "", "", fmt.Errorf("%q is not a URL such as http://%s/workspaces/", address, defaultAddress)
	}
	// A description's first form is for long polling, which would answer only at the next change.
	query := request.URL.Query()
	query.Del("poll")
	request.URL.RawQuery, request.Header = query.Encode(), header
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return "", "", err
	}
	defer response.Body.Close()
	if response.StatusCode == http.StatusUnauthorized && header.Get("Authorization") == "" {
		return "", "", fmt.Errorf("%s: this needs a token; set ASKR_TOKEN, or give --token", response.Status)
	}
	if response.StatusCode >= http.StatusBadRequest {
		return "", "", refusalIn(response)
	}
	links := map[string]string{}
	for _, line := range response.Header.Values("Link") {
		for _, match := range linkPattern.FindAllStringSubmatch(line, -1) {
			links[match[2]] = match[1]
		}
	}
	hub, err := url.Parse(links["hub"])
	if err != nil || links["hub"] == "" || links["self"] == "" {
		return "", "", fmt.Errorf("%s is not a topic: it has no hub and self links", address)
	}
	socket := hub.JoinPath("../ws")
	socket.Scheme = map[string]string{"http": "ws", "https": "wss"}[socket.Scheme]
	return socket.String(), links["self"], nil
}
