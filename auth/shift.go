package auth

// Shift says whose rights may have changed since the last one was taken.
type Shift struct {
	// Everyone is set when the change cannot be pinned to some agents.
	Everyone bool
	// Agents joined or left a group.
	Agents map[string]bool
	// Groups holds the groups whose members changed.
	Groups map[*Resource]bool
}

// TakeShift returns what has shifted, and starts afresh. It needs no lock.
func (a *Authority) TakeShift() Shift {
	a.shiftMu.Lock()
	defer a.shiftMu.Unlock()
	shift := a.shift
	a.shift = Shift{}
	return shift
}

func (a *Authority) shiftEveryone() {
	a.shiftMu.Lock()
	defer a.shiftMu.Unlock()
	a.shift.Everyone = true
	a.unflushed.Store(true)
}

func (a *Authority) shiftAgent(agent string) { a.shiftMember(nil, agent) }

func (a *Authority) shiftMember(g *group, member string) {
	if isThing(member) || (a.authors[member] && !a.isAdministrator(member)) {
		a.shiftEveryone()
		return
	}
	a.shiftMu.Lock()
	defer a.shiftMu.Unlock()
	if a.shift.Agents == nil {
		a.shift.Agents, a.shift.Groups = map[string]bool{}, map[*Resource]bool{}
	}
	a.shift.Agents[member] = true
	for above := range a.lineage(g) {
		a.shift.Groups[above.resource] = true
	}
}
