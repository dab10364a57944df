package artifacts

import (
	"iter"
	"maps"

	"github.com/askr-mas/askr/internal/fault"
)

// An artifact holds at most this many records, of this many bytes together.
const (
	maxRecords     = 1_000_000
	maxRecordBytes = 64 << 20
)

// The methods in this file are for a kind that has a ReadRecord.

// Add keeps a record, after all the others.
func (c *Call) Add(record Record) *Entry {
	size := len(record.Text())
	if c.spend(size); c.records.count("") >= maxRecords || c.records.bytes+size > maxRecordBytes {
		c.fail(fault.New(fault.Conflict, "this %s is full: it holds at most %d entries, of %d bytes together", c.class.Name, maxRecords, maxRecordBytes))
	}
	return c.records.add(record)
}

// Remove drops a record that this call has found or added.
func (c *Call) Remove(e *Entry) { c.records.remove(e) }

// Count says how many records have a key. Every record has the empty key.
func (c *Call) Count(key string) int { return c.records.count(key) }

// Records goes through those that have a key, oldest first.
func (c *Call) Records(key string) iter.Seq[*Entry] {
	return func(yield func(*Entry) bool) {
		chain := c.records.chain(key)
		if chain == nil {
			return
		}
		for k := c.records.around(&chain.end).next; k.entry != nil; k = c.records.around(k).next {
			if c.early = c.early || k.entry.promised; !yield(k.entry) {
				return
			}
		}
	}
}

// Try runs a part of the call, and takes back all that it did unless it reports success.
func (c *Call) Try(part func() bool) bool {
	before, mark := c.draft, c.records.mark()
	before.values = maps.Clone(before.values)
	if part() {
		return true
	}
	c.draft = before
	c.records.undo(mark)
	return false
}
