package domains

import (
	"slices"
	"time"
)

// pending is what the current operation has touched, and must settle before it ends.
type pending struct {
	streams []*stream
	views   []*view
	steps   []*group
	outputs []*output
	groups  []*group
	members []*member
	unread  []*view
}

// operate makes one change, together with all that is due, and reports the net effect.
func (e *Engine) operate(change func()) {
	if e.operateLocked(change) {
		e.settled()
	}
}

func (e *Engine) operateLocked(change func()) (reported bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.closed {
		return false
	}
	e.operation++
	now := instantOf(e.clock.Now())
	if now < e.now {
		e.forgetAnswers() // each says nothing of the time before it was found
	}
	e.now = now
	e.ringAlarms()
	e.takeSteps()
	change()
	e.settle()
	if reported = len(e.update.Changes)+len(e.update.Statuses) > 0; reported {
		e.report(e.update)
		e.update = Update{Changes: recycle(e.update.Changes), Statuses: recycle(e.update.Statuses)}
	}
	// Only now, so that a CatchUp which finds nothing due has been told everything.
	e.arm()
	return reported
}

func (e *Engine) ringAlarms() {
	for e.memberAlarms.first() <= e.now {
		m := e.memberAlarms.pop()
		if m.queue(); m.wake <= e.now {
			m.doubt()
		}
	}
	for e.groupAlarms.first() <= e.now {
		e.groupAlarms.pop().alarm()
	}
	for e.streamAlarms.first() <= e.now {
		e.streamAlarms.pop().queue()
	}
}

// takeSteps evaluates the rules whose step has come, before they could see what the operation brings.
func (e *Engine) takeSteps() {
	p := &e.pending
	if len(p.steps) == 0 {
		return
	}
	e.settleOutputs()
	for _, g := range p.steps {
		g.refresh()
	}
	p.steps = recycle(p.steps)
}

// settleOutputs brings views and derived streams up to date, each stream after all that its rule reads.
func (e *Engine) settleOutputs() {
	p := &e.pending
	for e.repairViews(); len(p.outputs) > 0; e.repairViews() {
		depth := slices.MinFunc(p.outputs, byDepth).depth
		for _, o := range p.outputs {
			if o.depth == depth {
				o.settle()
			}
		}
		p.outputs = slices.DeleteFunc(p.outputs, func(o *output) bool { return !o.queued })
	}
}

func (e *Engine) repairViews() {
	for _, v := range e.pending.views {
		v.repair()
	}
	e.pending.views = recycle(e.pending.views)
}

// settle passes the operation's effects down from streams to members. Each stage may add to the later ones.
func (e *Engine) settle() {
	p := &e.pending
	for _, s := range p.streams {
		s.evict()
	}
	e.settleOutputs()
	resolveDoubts(p.members)
	for _, g := range p.groups {
		g.settle()
	}
	for _, m := range p.members {
		m.settle()
	}
	for _, v := range p.unread {
		v.closeIfUnread()
	}
	for _, s := range p.streams {
		s.settle()
	}
	p.streams, p.groups, p.members, p.unread = recycle(p.streams), recycle(p.groups), recycle(p.members), recycle(p.unread)
}

// maxRecycled is the longest list whose memory is kept for the next operation.
const maxRecycled = 1 << 14

func recycle[T any](list []T) []T {
	if cap(list) > maxRecycled {
		return nil
	}
	clear(list)
	return list[:0]
}

// arm sees that the timer rings no later than the earliest alarm. One that rings early does no harm.
func (e *Engine) arm() {
	due := min(e.memberAlarms.first(), e.groupAlarms.first(), e.streamAlarms.first())
	e.due.Store(int64(due))
	if due >= e.timerDue {
		return
	}
	if e.timer != nil {
		e.timer.Stop()
	}
	e.timerDue = due
	e.timer = e.clock.AfterFunc(time.Duration(due-instantOf(e.clock.Now())), func() {
		e.operate(func() {
			if e.timerDue == due {
				e.timerDue = forever
			}
		})
	})
}
