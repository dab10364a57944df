package environment_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"strings"
	"time"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/web"
)

// stopped is a clock that stands still.
type stopped struct{ at time.Time }

func (s stopped) Now() time.Time                                           { return s.at }
func (s stopped) AfterFunc(time.Duration, func()) interface{ Stop() bool } { return s }
func (stopped) Stop() bool                                                 { return true }

func orExit[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// A program calls the use cases itself, with no server, and tells their errors apart.
func Example() {
	ctx, secret := context.Background(), "the-administrators-token"
	env := orExit(environment.Open(ctx, environment.Options{
		BaseURL: "http://localhost:8080", AdminToken: secret, Clock: stopped{time.Date(2030, time.January, 7, 9, 0, 0, 0, time.UTC)},
	}))
	defer env.Close()
	signIn := func(token string) auth.Caller { return orExit(env.Authenticate(environment.Credentials{Token: token})) }
	body := func(json string) environment.Input { return environment.Input{Body: strings.NewReader(json)} }

	admin := signIn(secret)
	hall := orExit(env.CreateWorkspace(ctx, admin, "/", "hall", environment.Input{}))
	lamp := orExit(env.CreateArtifact(ctx, admin, hall, "lamp", body(`{"artifactClass": "Lamp"}`)))
	ann := signIn(orExit(env.CreateAgent(ctx, admin, body(`{"name": "ann"}`))).Token)

	for _, mode := range []string{"", "discover", "append"} {
		if mode != "" {
			policy := fmt.Sprintf(`{"effect": "allow", "agents": [%q], "modes": [%q]}`, ann.WebID(), mode)
			orExit(env.PutRule(ctx, admin, lamp, environment.Policies, "ann", body(policy)))
		}
		outcome, err := env.Invoke(ctx, ann, lamp, "toggle", environment.Input{})
		if refusal, ok := errors.AsType[*environment.Refusal](err); ok {
			fmt.Println(web.Status(err), "lacks", refusal.Missing)
		} else {
			fmt.Printf("%d %q\n", web.Status(err), outcome.Output)
		}
	}
	// Output:
	// 404 ""
	// 403 lacks [http://www.w3.org/ns/auth/acl#Append]
	// 200 "true"
}
