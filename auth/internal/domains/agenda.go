package domains

// place is embedded in what an agenda holds, so that it can be moved or taken out.
type place struct {
	position int32 // counts from 1; zero when on no agenda
}

func (p *place) where() *place { return p }

func (p *place) listed() bool { return p.position != 0 }

type placed interface{ where() *place }

// agenda is a heap of items, the earliest first.
type agenda[T placed] struct{ entries []entry[T] }

type entry[T placed] struct {
	at   instant
	item T
}

// first returns the time of the earliest item, or forever.
func (a *agenda[T]) first() instant {
	if len(a.entries) == 0 {
		return forever
	}
	return a.entries[0].at
}

// firstAfter returns the earliest time that is later than t, or forever. It visits only the items up to t.
func (a *agenda[T]) firstAfter(t instant) instant { return a.firstBelow(0, t) }

func (a *agenda[T]) firstBelow(i int, t instant) instant {
	if i >= len(a.entries) {
		return forever
	}
	if a.entries[i].at > t {
		return a.entries[i].at
	}
	return min(a.firstBelow(2*i+1, t), a.firstBelow(2*i+2, t))
}

// timeOf returns the time at which an item is listed, or forever.
func (a *agenda[T]) timeOf(item T) instant {
	if p := item.where(); p.listed() {
		return a.entries[p.position-1].at
	}
	return forever
}

// pop takes out the earliest item.
func (a *agenda[T]) pop() T {
	item := a.entries[0].item
	a.remove(item)
	return item
}

// set lists an item at a time, or moves it there. Forever takes it out.
func (a *agenda[T]) set(item T, at instant) {
	switch p := item.where(); {
	case at == forever:
		a.remove(item)
	case p.listed():
		a.sift(int(p.position)-1, entry[T]{at, item})
	default:
		a.entries = append(a.entries, entry[T]{})
		a.sift(len(a.entries)-1, entry[T]{at, item})
	}
}

func (a *agenda[T]) remove(item T) {
	p := item.where()
	if !p.listed() {
		return
	}
	gap, last := int(p.position)-1, len(a.entries)-1
	moved := a.entries[last]
	p.position = 0
	a.entries[last] = entry[T]{}
	a.entries = a.entries[:last]
	if gap < last {
		a.sift(gap, moved)
	}
}

// sift moves a gap up or down to where e belongs, and puts e there.
func (a *agenda[T]) sift(gap int, e entry[T]) {
	for gap > 0 && a.entries[(gap-1)/2].at > e.at {
		a.put(gap, a.entries[(gap-1)/2])
		gap = (gap - 1) / 2
	}
	for child := 2*gap + 1; child < len(a.entries); child = 2*gap + 1 {
		if child+1 < len(a.entries) && a.entries[child+1].at < a.entries[child].at {
			child++
		}
		if a.entries[child].at >= e.at {
			break
		}
		a.put(gap, a.entries[child])
		gap = child
	}
	a.put(gap, e)
}

func (a *agenda[T]) put(i int, e entry[T]) {
	a.entries[i] = e
	e.item.where().position = int32(i + 1) //nolint:gosec // the limits on events and members keep it far smaller
}
