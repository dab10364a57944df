package policytest

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
)

// BenchmarkRefusal sends an object of 4 KB for two agents who may both discover the artifact, and so are told why not.
func BenchmarkRefusal(b *testing.B) {
	o := buildOffice(b)
	oracle := o.Admin.Artifact(o.room, "Oracle", "oracle")
	allow(o.Admin, oracle, "see", object{"modes": list("discover")})
	allow(o.Admin, oracle, "p", object{"agents": list(o.ana.WebID()), "tasks": list("note"), "when": "input.room == 'office'"})
	fields := object{"room": "attic"}
	for i := 0; len(apitest.JSON(fields)) < 4096; i++ {
		fields[fmt.Sprint("field", i)] = "some words of a note that somebody has sent"
	}
	input := apitest.JSON(fields)
	for stage, agent := range map[environment.Stage]*apitest.Agent{environment.Coarse: o.bo, environment.Fine: o.ana} {
		b.Run(string(stage), func(b *testing.B) {
			caller, err := o.Env.Authenticate(environment.Credentials{Token: agent.Token})
			if err != nil {
				b.Fatal(err)
			}
			b.ReportAllocs()
			for b.Loop() {
				_, err := o.Env.Invoke(b.Context(), caller, oracle, "note", environment.Input{Body: strings.NewReader(input)})
				if refusal, ok := errors.AsType[*environment.Refusal](err); !ok || refusal.Stage != stage {
					b.Fatal(err)
				}
			}
		})
	}
}
