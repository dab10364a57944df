package store

import (
	"reflect"
	"testing"
)

// A cluster's log outlives the version that wrote it, so these bytes must always mean the same.
func TestAnEntryOfTheLogKeepsItsForm(t *testing.T) {
	const entry = "\x02" + // transactions
		"\x01" + "\x01a\xac\x02" + "\x02" + "\x00\x01a\x03one" + "\x01\x01b\x00" + // a condition, a put and a delete
		"\x00" + "\x01" + "\x02\x02c/\x00" // no condition, and the deletion of a prefix
	batch := []*request{{txn: txn("a@300 a=one -b")}, {txn: txn("-c/*")}}
	if got := string(encodeTxns(batch)); got != entry {
		t.Errorf("it is written as %q", got)
	}
	if got, err := decodeTxns([]byte(entry)); err != nil || !reflect.DeepEqual(got, batch) {
		t.Errorf("it is read as %v, %v", got, err)
	}
}
