package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/web"
)

func demoCommand() *cobra.Command {
	var s settings
	var pace time.Duration
	cmd := &cobra.Command{
		Use: "demo", Short: "Serve the built-in campus, with people walking about", Args: noArguments,
		RunE: func(cmd *cobra.Command, _ []string) error {
			host, _, err := splitListen(s.listen)
			if err != nil {
				return err
			}
			if !isLoopback(host) {
				return fmt.Errorf("the demo listens on this machine only, such as on %s; for more, use askr init and askr serve", defaultAddress)
			}
			if pace <= 0 {
				return fmt.Errorf("--pace must be a time such as 4s, not %s", pace)
			}
			dir, err := os.MkdirTemp("", "askr-demo-")
			if err != nil {
				return err
			}
			defer os.RemoveAll(dir)
			if err := writeExample("campus", dir); err != nil {
				return err
			}
			s.Manifest, s.DataDir = dir, filepath.Join(dir, "data")
			if s.AdminToken = os.Getenv("ASKR_ADMIN_TOKEN"); s.AdminToken == "" {
				s.AdminToken = "askr_" + rand.Text()
			}
			if s.Logger, err = newLogger(cmd.ErrOrStderr(), "warn", "text"); err != nil {
				return err
			}
			return s.serve(cmd.Context(), func(ctx context.Context, env *environment.Environment, serve serveFunc) error {
				d := &demo{env: env, out: cmd.OutOrStdout(), adminToken: s.AdminToken, rooms: map[string]string{}}
				return d.run(ctx, pace, serve)
			})
		},
	}
	cmd.Flags().StringVar(&s.listen, "listen", defaultAddress, "loopback `address` to listen on")
	cmd.Flags().DurationVar(&pace, "pace", 4*time.Second, "`time` between two steps of the walk")
	return cmd
}

const (
	campusNS   = "http://example.org/campus#"
	streamPath = "/context/streams/PersonLocated"
	sensorName = "location-sensor"
)

// walk is the round that the people make, again and again.
var walk = []struct{ who, room string }{
	{"employee", "lobby"}, {"visitor", "lobby"}, {"employee", "lab308"}, {"visitor", "lab308"},
	{"former-employee", "lab308"}, {"employee", "office303"}, {"former-employee", "outside"},
	{"visitor", "outside"}, {"employee", "outside"},
}

// devices are those whose coming and going is logged.
var devices = []struct{ name, path string }{
	{"the lab lamp", "/workspaces/lab308/artifacts/lamp"},
	{"the office lamp", "/workspaces/office303/artifacts/lamp"},
	{"the corridor lamp", "/workspaces/floor3/artifacts/corridor-lamp"},
	{"the lobby lamp", "/workspaces/lobby/artifacts/lamp"},
	{"the doorbell", "/workspaces/lobby/artifacts/doorbell"},
}

// demo plays the location sensor, and asks as each person what it can use.
type demo struct {
	env        *environment.Environment
	out        io.Writer
	adminToken string
	people     map[string]person

	// moving guards rooms, and keeps the walk and a visitor from moving a person at once.
	moving sync.Mutex
	rooms  map[string]string
}

type person struct {
	environment.Issued
	caller auth.Caller
}

func (d *demo) run(ctx context.Context, pace time.Duration, serve serveFunc) error {
	if err := d.signIn(ctx, "employee", "visitor", "former-employee", sensorName); err != nil {
		return err
	}
	link, err := signInLink(d.env, d.adminToken)
	if err != nil {
		return err
	}
	d.greet(link)
	ctx, cancel := context.WithCancel(ctx)
	var walking sync.WaitGroup
	defer walking.Wait()
	defer cancel()
	walking.Go(func() { d.walkAbout(ctx, pace) })
	return serve(ctx, web.WithDemo(d.scene()))
}

func (d *demo) walkAbout(ctx context.Context, pace time.Duration) {
	ticker := time.NewTicker(pace)
	defer ticker.Stop()
	for step := 0; ; step++ {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if err := d.step(walk[step%len(walk)].who, walk[step%len(walk)].room); err != nil {
			fmt.Fprintln(d.out, "The sensor was refused:", err)
		}
	}
}

// step moves a person, unless a visitor is playing it. The sensor then sees it where it is.
func (d *demo) step(who, room string) error {
	d.moving.Lock()
	defer d.moving.Unlock()
	tokens, _ := d.env.Tokens(d.people[who].caller, who) // nobody plays a person who has been deleted
	if slices.ContainsFunc(tokens, func(t auth.Token) bool { return t.Session }) {
		return d.sense(who, cmp.Or(d.rooms[who], "outside"))
	}
	return d.move(who, room)
}

func (d *demo) scene() web.Demo {
	return web.Demo{
		Parts: []web.Choice{{Name: "employee", Label: "the employee"}, {Name: "visitor", Label: "the visitor"}},
		Rooms: []web.Choice{{Name: "outside", Label: "Outside"}, {Name: "lobby", Label: "Lobby"}, {Name: "lab308", Label: "Lab 308"}, {Name: "office303", Label: "Office 303"}},
		Token: func(who string) string { return d.people[who].Token },
		Room:  d.roomOf,
		Walk:  d.walkTo,
	}
}

func (d *demo) roomOf(who string) string {
	d.moving.Lock()
	defer d.moving.Unlock()
	return d.rooms[who]
}

func (d *demo) walkTo(who, room string) error {
	d.moving.Lock()
	defer d.moving.Unlock()
	return d.move(who, room)
}

func (d *demo) signIn(ctx context.Context, names ...string) error {
	admin, err := d.env.Authenticate(environment.Credentials{Token: d.adminToken})
	if err != nil {
		return err
	}
	d.people = map[string]person{}
	for _, name := range names {
		var p person
		if p.Issued, err = d.env.IssueToken(ctx, admin, name, environment.Input{}); err != nil {
			return err
		}
		if p.caller, err = d.env.Authenticate(environment.Credentials{Token: p.Token}); err != nil {
			return err
		}
		d.people[name] = p
	}
	return nil
}

func (d *demo) sighting(who, room string) string {
	event, _ := json.Marshal(map[string]string{"type": campusNS + "LocatedAt", "subject": d.people[who].WebID, "object": campusNS + room})
	return string(event)
}

func (d *demo) greet(link string) {
	curl := func(who, rest string) string {
		return fmt.Sprintf("  curl -H 'Authorization: Bearer %s' %s", d.people[who].Token, rest)
	}
	fmt.Fprintf(d.out, `Askr serves the campus at %s until you press Ctrl-C.
Open that in a browser to walk about, or sign in as the administrator, once:
  %s

The employee is seen in lab 308, and switches the lamp there:
%s
%s

The visitor cannot find that lamp, and is told what the corridor lamp needs:
%s
%s

The administrator's token is %s

`,
		d.env.URL("/"), link,
		curl(sensorName, fmt.Sprintf("-d '%s' %s", d.sighting("employee", "lab308"), d.env.URL(streamPath))),
		curl("employee", "-X POST "+d.env.URL(devices[0].path+"/toggle")),
		curl("visitor", d.env.URL(devices[0].path)),
		curl("visitor", "-X POST "+d.env.URL(devices[2].path+"/toggle")),
		d.adminToken)
}

func (d *demo) sense(who, room string) error {
	return d.env.Publish(context.Background(), d.people[sensorName].caller, streamPath, environment.Input{Body: strings.NewReader(d.sighting(who, room))})
}

func (d *demo) move(who, room string) error {
	before := d.usable(who)
	if err := d.sense(who, room); err != nil {
		return err
	}
	d.rooms[who] = room
	after := d.usable(who)
	var news []string
	if gained := without(after, before); len(gained) > 0 {
		news = append(news, "gains "+strings.Join(gained, " and "))
	}
	if lost := without(before, after); len(lost) > 0 {
		news = append(news, "loses "+strings.Join(lost, " and "))
	}
	if news == nil {
		news = []string{"gains nothing"}
	}
	fmt.Fprintf(d.out, "%s  %-15s -> %-9s  %s\n", time.Now().Format(time.TimeOnly), who, room, strings.Join(news, "; "))
	return nil
}

func (d *demo) usable(who string) (names []string) {
	for _, device := range devices {
		if _, err := d.env.Read(context.Background(), d.people[who].caller, environment.Topic{Path: device.path, Part: environment.Properties}, ""); err == nil {
			names = append(names, device.name)
		}
	}
	return names
}

func without(all, some []string) []string {
	return slices.DeleteFunc(slices.Clone(all), func(name string) bool { return slices.Contains(some, name) })
}
