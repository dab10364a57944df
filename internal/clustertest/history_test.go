package clustertest

import (
	"cmp"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"
)

// never is when an operation returns whose outcome is unknown. It may take effect at any time, the end of the history included.
const never = math.MaxInt64

type counterCall struct {
	adds bool
	// doubt numbers the additions with an unknown outcome, from 1. They are all alike, so only one order of them need be tried.
	doubt int
}

type counterState struct{ count, doubts int }

var counterModel = porcupine.Model{
	Init: func() any { return counterState{} },
	Step: func(state, input, output any) (bool, any) {
		s, call := state.(counterState), input.(counterCall)
		if call.adds {
			s.count++
		}
		if call.doubt == 0 {
			return output == s.count, s
		}
		s.doubts++
		return call.doubt == s.doubts, s
	},
}

func numberDoubts(history []porcupine.Operation) []porcupine.Operation {
	slices.SortFunc(history, func(a, b porcupine.Operation) int { return cmp.Compare(a.Call, b.Call) })
	doubts := 0
	for i, op := range history {
		if op.Return == never {
			doubts++
			history[i].Input = counterCall{adds: true, doubt: doubts}
		}
	}
	return history
}

type rightCall int

const (
	grant rightCall = iota
	revoke
	use // its output says whether it was allowed
)

var rightModel = porcupine.Model{
	Init: func() any { return false },
	Step: func(held, input, allowed any) (bool, any) {
		if input == use {
			return allowed == held, held
		}
		return true, input == grant
	},
}

func check(model porcupine.Model, history []porcupine.Operation) porcupine.CheckResult {
	return porcupine.CheckOperationsTimeout(model, history, time.Minute)
}

func TestTheCheckerFindsAStaleRead(t *testing.T) {
	op := func(call, returns int64, input, output any) porcupine.Operation {
		return porcupine.Operation{Call: call, Return: returns, Input: input, Output: output}
	}
	add, read := counterCall{adds: true}, counterCall{}
	for name, c := range map[string]struct {
		model   porcupine.Model
		history []porcupine.Operation
		want    porcupine.CheckResult
	}{
		"a use during the revocation": {rightModel, []porcupine.Operation{op(0, 1, grant, nil), op(2, 5, revoke, nil), op(4, 6, use, true)}, porcupine.Ok},
		"a use after the revocation":  {rightModel, []porcupine.Operation{op(0, 1, grant, nil), op(2, 3, revoke, nil), op(4, 6, use, true)}, porcupine.Illegal},
		"an old count":                {counterModel, []porcupine.Operation{op(0, 1, add, 1), op(2, 3, read, 0)}, porcupine.Illegal},
		"a lost addition":             {counterModel, []porcupine.Operation{op(0, 2, add, 1), op(1, 3, add, 1)}, porcupine.Illegal},
		"an addition that came late":  {counterModel, numberDoubts([]porcupine.Operation{op(0, never, add, nil), op(2, 3, read, 0), op(4, 5, read, 1)}), porcupine.Ok},
		"an addition that came twice": {counterModel, numberDoubts([]porcupine.Operation{op(0, never, add, nil), op(4, 5, read, 2)}), porcupine.Illegal},
	} {
		if got := check(c.model, c.history); got != c.want {
			t.Errorf("%s is %s, want %s", name, got, c.want)
		}
	}
}
