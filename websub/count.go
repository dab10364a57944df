package websub

// Count returns how many subscriptions there are.
func (h *Hub) Count() (count int) {
	h.mu.RLock()
	defer h.mu.RUnlock()
	for _, subscriptions := range h.byAgent {
		count += len(subscriptions)
	}
	return count
}
