package condition

import (
	"strings"
	"time"
	_ "time/tzdata" // so that zones work on a machine that has none

	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/overloads"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
)

func takesZone(function string) bool {
	switch function {
	case overloads.TimeGetFullYear, overloads.TimeGetMonth, overloads.TimeGetDayOfYear, overloads.TimeGetDate,
		overloads.TimeGetDayOfMonth, overloads.TimeGetDayOfWeek, overloads.TimeGetHours,
		overloads.TimeGetMinutes, overloads.TimeGetSeconds, overloads.TimeGetMilliseconds:
		return true
	}
	return false
}

// inZone plans a call such as now.getHours(zone). cel-go reads a named zone's
// file on every call, so one that is named by a literal is read here, once.
func (p *planner) inZone(get operation, args []step, zone ast.Expr) step {
	name, literal := zone.AsLiteral().(types.String)
	if !literal {
		return strict(args, func(e *evaluation, args []ref.Val) { e.spend(zoneCost + length(args[1])) }, get)
	}
	if strings.Contains(string(name), ":") {
		if trial := get([]ref.Val{types.Timestamp{}, name}); types.IsError(trial) {
			p.refuse(zone, "%q is no offset such as +01:00", name)
		}
		return strict(args, priceOfIndex, get)
	}
	location, err := time.LoadLocation(string(name))
	if err != nil || location == time.Local {
		p.refuse(zone, "%q is no time zone such as Europe/Paris", name)
	}
	return strict([]step{args[0], constant(types.String("UTC"))}, priceOfIndex, func(args []ref.Val) ref.Val {
		if instant, ok := args[0].(types.Timestamp); ok {
			_, offset := instant.In(location).Zone()
			args[0] = types.Timestamp{Time: instant.Time.Add(time.Duration(offset) * time.Second)}
		}
		return get(args)
	})
}
