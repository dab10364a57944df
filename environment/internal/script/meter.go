package script

import (
	"fmt"
	"time"

	"go.starlark.net/starlark"
)

// The limits of one run: of the file itself, or of one of its functions.
const (
	maxSteps   = 1_000_000
	maxRunTime = 2 * time.Second
	// maxDataBytes bounds the data that operators and built-in functions make or walk through, garbage included.
	maxDataBytes  = 64 << 20
	maxValueBytes = 4 << 20
	maxDepth      = 64
	maxIntBits    = 4096
	maxDigits     = maxIntBits * 3 / 10

	maxMessageRunes = 1000
)

// What the parts of a value are taken to cost.
const (
	itemBytes  = 16
	entryBytes = 64
	dictBytes  = 512
)

var (
	errTooMuchData = fmt.Errorf("the script is past its limit of %d bytes of data handled", maxDataBytes)
	errTooLarge    = fmt.Errorf("a value is past the limit of %d bytes", maxValueBytes)
	errTooDeep     = fmt.Errorf("a value contains itself, or is past the limit of %d levels", maxDepth)
	errHugeInteger = fmt.Errorf("a number is past the limit of %d bits", maxIntBits)
)

func brief(message string) string { return fmt.Sprintf("%.*s", maxMessageRunes, message) }

const meterKey = "meter"

// meter holds one run to its limits.
type meter struct {
	thread *starlark.Thread
	data   int

	// The watchdog is on the machine's clock, since what it guards is the machine.
	watchdog *time.Timer
	resumed  time.Time
	spent    time.Duration
}

// startMeter returns a running meter, which must be paused in the end.
func startMeter() *meter {
	m := &meter{thread: &starlark.Thread{OnMaxSteps: func(thread *starlark.Thread) {
		thread.Cancel(fmt.Sprintf("the script is past its limit of %d steps", maxSteps))
	}}}
	m.thread.SetMaxExecutionSteps(maxSteps)
	m.thread.SetLocal(meterKey, m)
	m.resume()
	return m
}

func (m *meter) resume() {
	m.resumed = time.Now()
	m.watchdog = time.AfterFunc(maxRunTime-m.spent, func() {
		m.thread.Cancel(fmt.Sprintf("the script is past its limit of %v", maxRunTime))
	})
}

func (m *meter) pause() {
	m.watchdog.Stop()
	m.spent += time.Since(m.resumed)
}

func (m *meter) charge(bytes int) error {
	if m.data += bytes; m.data > maxDataBytes {
		return errTooMuchData
	}
	return nil
}

// allow refuses a value of count parts of a size before it is made.
func allow(count, size int) error {
	if count > 0 && size > maxValueBytes/count {
		return errTooLarge
	}
	return nil
}

// chargeMade charges for a new value, apart from the values in it.
func (m *meter) chargeMade(value starlark.Value) error {
	size := sizeOf(value)
	if _, ok := value.(starlark.Int); ok && size > maxIntBits/8 {
		return errHugeInteger
	}
	if size > maxValueBytes {
		return errTooLarge
	}
	return m.charge(size)
}

// sizeOf estimates a value's size apart from the values in it. A range counts as the list that it could become.
func sizeOf(value starlark.Value) int {
	switch value := value.(type) {
	case starlark.String:
		return len(value)
	case starlark.Bytes:
		return len(value)
	case starlark.Int:
		if _, small := value.Int64(); !small {
			return (value.BigInt().BitLen() + 7) / 8
		}
	case *starlark.Dict:
		return dictBytes + value.Len()*entryBytes
	case starlark.Sequence:
		if value.Len() < 0 { // a range too long to count
			return maxDataBytes
		}
		return min(value.Len(), maxDataBytes/itemBytes) * itemBytes
	}
	return 0
}

// chargeDeep charges for a walk through a value, in which a shared part counts each time that it is met.
// It must come before whatever prints, hashes, compares or freezes, because Starlark cannot interrupt those.
func (m *meter) chargeDeep(value starlark.Value) error { return m.walk(value, 0) }

func (m *meter) walk(value starlark.Value, depth int) error {
	if depth > maxDepth {
		return errTooDeep
	}
	if err := m.charge(itemBytes + sizeOf(value)); err != nil {
		return err
	}
	switch value := value.(type) {
	case starlark.Tuple:
		return m.walkAll(value, depth)
	case *starlark.Dict:
		for _, entry := range value.Items() {
			if err := m.walkAll(entry, depth); err != nil {
				return err
			}
		}
	case *starlark.Function:
		return m.walkAll(captured(value), depth)
	case *starlark.Builtin:
		return m.walk(value.Receiver(), depth+1)
	case starlark.Iterable:
		return m.walkElements(value, depth)
	}
	return nil
}

func (m *meter) walkElements(parts starlark.Iterable, depth int) error {
	for part := range starlark.Elements(parts) {
		if err := m.walk(part, depth+1); err != nil {
			return err
		}
	}
	return nil
}

func (m *meter) walkAll(parts []starlark.Value, depth int) error {
	for _, part := range parts {
		if err := m.walk(part, depth+1); err != nil {
			return err
		}
	}
	return nil
}

// captured returns the values that a function holds on to. Some may be nil.
func captured(f *starlark.Function) (values starlark.Tuple) {
	for i := range f.NumParams() {
		values = append(values, f.ParamDefault(i))
	}
	for i := range f.NumFreeVars() {
		_, value := f.FreeVar(i)
		values = append(values, value)
	}
	return values
}
