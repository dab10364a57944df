package cluster

// Duties are lasting pieces of work, each of which is done by the one node that owns its key.
// They are for one goroutine at a time. Nothing starts or stops but within Settle and Review.
type Duties struct {
	owns    func(key string) bool
	all     map[*duty]struct{}
	changed []*duty
}

type duty struct {
	key     string
	start   func() (stop func())
	stop    func() // nil unless it runs here
	removed bool
}

// NewDuties returns an empty set.
func NewDuties(owns func(key string) bool) *Duties {
	return &Duties{owns: owns, all: map[*duty]struct{}{}}
}

// Add has start called whenever the key falls to this node, and its stop when it ceases to.
func (ds *Duties) Add(key string, start func() (stop func())) (remove func()) {
	d := &duty{key: key, start: start}
	ds.all[d] = struct{}{}
	ds.changed = append(ds.changed, d)
	return func() {
		delete(ds.all, d)
		d.removed = true
		ds.changed = append(ds.changed, d)
	}
}

// Settle acts on what has been added and removed.
func (ds *Duties) Settle() {
	for _, d := range ds.changed {
		ds.settle(d)
	}
	ds.changed = nil
}

// Review also acts on the keys that have changed hands.
func (ds *Duties) Review() {
	ds.Settle()
	for d := range ds.all {
		ds.settle(d)
	}
}

func (ds *Duties) settle(d *duty) {
	switch due := !d.removed && ds.owns(d.key); {
	case due && d.stop == nil:
		d.stop = d.start()
	case !due && d.stop != nil:
		d.stop()
		d.stop = nil
	}
}
