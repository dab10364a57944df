package condition

import (
	"errors"
	"reflect"
	"runtime"
	"strings"
	"sync"
	"testing"
	"weak"

	"github.com/askr-mas/askr/internal/fault"
)

const booking = `{"room": "office", "guests": 3, "price": 2.5, "whole": 2.0, "start": "2026-07-08T09:00:00Z",
	"tags": ["a", "b\u00e9"], "by": {"name": "Al", "none": null}, "big": 9007199254740993, "zone": "Asia/Tokyo"}`

var truths = []string{
	`input.room == 'office' && input['room'] != 'lab'`,
	`agent.endsWith('/bob') && client == ''`,
	`input.guests == 3 && input.guests == 3.0 && input.guests < 3.5 && input.price > 2 && input.price in [2.5, 1]`,
	`input.guests + 1 == 4 && input.guests % 2 == 1 && input.whole * 2 == 4 && -input.guests == -3`,
	`input.guests * 1.5 == 4.5 && input.price + 1 > 3.4 && input.price * input.guests == 7.5`,
	`input.big == 9007199254740993 && input.big != 9007199254740992`,
	`has(input.by.none) && input.by.none == null && !has(input.by.age) && !has(input.room.x)`,
	`input.by == {'none': null, 'name': 'Al'} && {'none': null, 'name': 'Al'} == input.by && input.by != {'name': 'Al'}`,
	`'name' in input.by && size(input.by) == 2 && input.by.map(k, k) == ['name', 'none'] && type(input.by) == map`,
	`input.tags.exists(t, t == 'bé') && input.tags.all(t, size(t) < 3) && input.tags.exists_one(t, t == 'a')`,
	`input.tags.filter(t, t != 'a').map(t, t.upperAscii()) + ['c'] == ['Bé', 'c'] && input.tags[0] == 'a'`,
	`[1, 2].map(x, [3, 4].map(y, x * y)) == [[3, 4], [6, 8]] && [[1]].all(x, x.all(x, x == 1))`,
	`[1].all(input, input == 1 && .input.guests == 3)`,
	`input.tags.join('-').split('-')[0].replace('a', 'xy').indexOf('y') == 1 && '%s %d'.format([input.room, input.guests]) == 'office 3'`,
	`' ab '.trim().reverse().substring(1).charAt(0) == 'a' && strings.quote('a') == '"a"' && input.room.contains('ff')`,
	`input.room.matches('^of+ice$') && !matches(agent, 'alice')`,
	`timestamp(input.start) - now >= duration('48h') && now + duration('1h') > timestamp('2026-07-01T12:30:00Z')`,
	`now.getHours() == 12 && now.getHours('Europe/Paris') == 14 && now.getHours(input.zone) == 21 && now.getMinutes('+05:30') == 30`,
	`now.getDate('Pacific/Kiritimati') == 2 && timestamp('2026-01-01T12:00:00Z').getHours('Europe/Paris') == 13`,
	`duration('90m').getHours() == 1 && type(now) == google.protobuf.Timestamp && int('7') == 7 && string(input.guests) == '3'`,
	`properties.on && properties.level > 30 && has(properties.twice) && !('off' in properties) && size(properties) == 3`,
	`member('yes') && !member('no') && sharesContext() && role('yes') && !state('no')`,
	`property('lamp', 'level') == 40 && property('lamp', 'none') == null && ask('a', 'echo', input.by).name == 'Al'`,
	`!(dyn(b'a') in {'a': 1})`,
	`role('later') || true`,
	`!(input.none && false)`,
	`{1: 'a', 2: 'b'}[input.whole] == 'b'`,
}

func TestTruths(t *testing.T) {
	var runs sync.WaitGroup
	scope := given(booking)
	for _, source := range truths {
		for source, want := range map[string]bool{source: true, "!(" + source + ")": false} {
			program := compiled(t, source)
			for range 2 {
				runs.Go(func() {
					if got, err := program.Eval(scope); got != want || err != nil {
						t.Errorf("%s gave %v, %v", source, got, err)
					}
				})
			}
		}
	}
	runs.Wait()
}

func TestErrorsOfEvaluation(t *testing.T) {
	for source, want := range map[string]string{
		`input.room`:                "neither true nor false",
		`input.guests || false`:     "neither true nor false",
		`input.room ? true : true`:  "neither true nor false",
		`input.none != 1`:           "no such key: none",
		`!(input.room.x == 1)`:      "no such key",
		`input.tags[2] == 'a'`:      "index",
		`has(input.tags.a)`:         "no fields",
		`dyn({'a': true})[b'a']`:    "no key",
		`input.room > 1`:            "no such overload",
		`input.guests.matches('3')`: "no such overload",
		`input.room.all(x, true)`:   "neither a list nor a map",
		`properties.twice.a == 2`:   "twice",
		`ask('a', 'b', {1: 2})`:     "must be strings",
		`ask('a', 'b', 1.0 / 0.0)`:  "unsupported value",

		`{'on': true, 'level': 40, 'twice': dyn(1)} == properties`: "twice",
	} {
		if holds, err := compiled(t, source).Eval(given(booking)); holds || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, %v; want an error with %q", source, holds, err, want)
		}
	}
}

func TestRefusalsNameCauseAndPlace(t *testing.T) {
	for _, test := range []struct{ source, place, cause string }{
		{``, "line 1, column 1", "Syntax error"},
		{"true &&\n  'é' == nobody", "line 2, column 10", "nobody"},
		{`agent == 1`, "line 1, column 7", "no matching overload"},
		{`size(agent)`, "line 1, column 1", "true or false"},
		{"true &&\n member(agent)", "line 2, column 9", "argument 1 of member"},
		{`'é' == '' || role('')`, "line 1, column 19", "argument 1 of role"},
		{`state('a' + 'b')`, "line 1, column 11", "argument 1 of state"},
		{`property('a', client)`, "line 1, column 15", "argument 2 of property"},
		{`ask(agent, 'b', 1)`, "line 1, column 5", "argument 1 of ask"},
		{`agent.matches(client)`, "line 1, column 15", "literal"},
		{`agent.matches('(')`, "line 1, column 15", "missing closing )"},
		{`agent.matches('` + strings.Repeat("a{999}", 5) + `')`, "line 1, column 15", "repeats too much"},
		{`agent.matches('` + strings.Repeat("a", maxPatternBytes+1) + `')`, "line 1, column 15", "at most"},
		{`now.getHours('Mars/Base') == 1`, "line 1, column 14", "no time zone"},
		{`now.getHours('Local') == 1`, "line 1, column 14", "no time zone"},
		{`now.getHours('+25:00') == 1`, "line 1, column 14", "no offset"},
		{`duration('2 days') > duration('1h')`, "line 1, column 10", "no duration"},
		{`{agent: 1} == {}`, "line 1, column 2", "literals"},
		{`[1]` + strings.Repeat(`.map(x, [[x]])`, 20) + ` == []`, "line 1", "nest at most"},
		{`{b'a': 1} == {}`, "line 1, column 2", "a key must be"},
		{`google.protobuf.BoolValue{value: true}`, "line 1", "message"},
		{strings.Repeat("(", 200) + "true" + strings.Repeat(")", 200), "line 1", "32 deep"},
		{"input" + strings.Repeat(".a", 200), "line 1", "32 deep"},
		{strings.Repeat(" ", maxSourceBytes) + "true", "line 1, column 8193", "at most"},
	} {
		_, err := Compile(test.source)
		refusal, ok := errors.AsType[*fault.Error](err)
		if !ok || !strings.HasPrefix(refusal.Error(), test.place) || !strings.Contains(refusal.Message, test.cause) {
			t.Errorf("%.60q gave %v, want %s: %s", test.source, err, test.place, test.cause)
		}
	}
}

func TestUses(t *testing.T) {
	for source, want := range map[string]Uses{
		`[1].all(input, input == 1)`:             {},
		`[1].all(input, .input == 1)`:            {Input: true},
		`input.all(input, true)`:                 {Input: true},
		`agent == '' || has(properties.on)`:      {Agent: true, Properties: true},
		`client == '' && sharesContext()`:        {Client: true, SharesContext: true},
		`member('b') || member('a')|| role('b')`: {Groups: []string{"b", "a"}, Roles: []string{"b"}},
		`state('s') || !state('s')`:              {States: []string{"s"}},
		`ask('a', 'b', [now, property('c', 'd')])`: {
			Now: true, Asks: []Read{{"a", "b"}}, Reads: []Read{{"c", "d"}},
		},
	} {
		if got := compiled(t, source).Uses(); !reflect.DeepEqual(*got, want) {
			t.Errorf("%s uses %+v, want %+v", source, *got, want)
		}
	}
}

func TestProgramIsSharedOnlyWhileAlive(t *testing.T) {
	const source = `agent == 'shared'`
	first := compiled(t, source)
	runtime.GC()
	if compiled(t, source) != first {
		t.Error("a living program was compiled again")
	}
	gone := weak.Make(first)
	runtime.GC()
	if gone.Value() != nil {
		t.Error("the cache keeps a program alive")
	}
	if holds, err := compiled(t, source).Eval(&world{}); holds || err != nil {
		t.Errorf("compiled again, it gave %v, %v", holds, err)
	}
}
