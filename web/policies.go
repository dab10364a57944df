package web

import (
	"net/http"

	"github.com/askr-mas/askr/environment"
)

// rules adds the routes by which those with Control read and change a resource's rules.
func (r routes) rules() {
	r.accessDocument("/acl", environment.ACL)
	r.accessDocument("/acr", environment.ACR)
	r.get("/access", func(x *exchange) error {
		return x.readDescription(func(mediaType string) (environment.Representation, error) {
			return x.env.DescribeAccess(x.caller, x.path, mediaType)
		})
	})
	r.get("/decisions", readDecisions)
	for _, set := range []environment.Collection{environment.Policies, environment.Conditions} {
		all := "/" + string(set)
		r.get(all, func(x *exchange) error { return x.representUnless(x.env.ReadRules(x.caller, x.path, set)) })
		r.get(all+"/:name", func(x *exchange) error { return x.representUnless(x.env.ReadRule(x.caller, x.path, set, x.name())) })
		r.add(http.MethodPut, all+"/:name", func(x *exchange) error {
			return x.stored(x.env.PutRule(x.ctx(), x.caller, x.path, set, x.name(), x.input()))
		})
		r.add(http.MethodDelete, all+"/:name", func(x *exchange) error {
			return x.done(x.env.DeleteRule(x.ctx(), x.caller, x.path, set, x.name(), x.input()))
		})
	}
}

func (x *exchange) representUnless(r environment.Representation, err error) error {
	if err != nil {
		return err
	}
	return x.represent(r)
}

func readDecisions(x *exchange) error {
	params, err := x.params()
	if err != nil {
		return err
	}
	log, err := x.env.Decisions(x.caller, x.path, params)
	if err != nil {
		return err
	}
	return x.sendJSON(http.StatusOK, log)
}

func describeAuthZEN(x *exchange) error { return x.representUnless(x.env.DescribeAuthZEN(x.caller)) }

func evaluate(x *exchange) error { return x.answerAuthZEN(x.env.Evaluate(x.caller, x.input())) }

func evaluateBatch(x *exchange) error {
	return x.answerAuthZEN(x.env.EvaluateBatch(x.ctx(), x.caller, x.input()))
}

func searchAccess(x *exchange) error {
	return x.answerAuthZEN(x.env.SearchAccess(x.ctx(), x.caller, x.name(), x.input()))
}

func (x *exchange) answerAuthZEN(answer []byte, err error) error {
	if err != nil {
		return err
	}
	return x.send(http.StatusOK, mediaJSON, answer)
}
