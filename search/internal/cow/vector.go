// Package cow holds collections that copy on write.
//
// Each change names an edition. It alters in place the nodes that were made in that
// edition, and copies the others. So a plain copy of a collection is a snapshot, which
// any goroutine may read, as long as all later changes name a later edition.
package cow

import "slices"

// Edition numbers the changes between two snapshots.
type Edition uint64

const (
	pageItems   = 64
	volumePages = 128
	volumeItems = pageItems * volumePages
)

// Vector is an array that grows as it is set. The zero Vector is empty.
type Vector[T any] struct {
	edition Edition
	volumes []*volume[T]
	length  uint32
}

type volume[T any] struct {
	edition Edition
	pages   [volumePages]*page[T]
}

type page[T any] struct {
	edition Edition
	items   [pageItems]T
}

// Len is one more than the highest place that was ever set.
func (v *Vector[T]) Len() uint32 { return v.length }

// At returns, for reading, the item at a place below Len.
func (v *Vector[T]) At(i uint32) *T {
	return &v.volumes[i/volumeItems].pages[i/pageItems%volumePages].items[i%pageItems]
}

// Edit returns the item at a place, to be changed during this edition.
func (v *Vector[T]) Edit(e Edition, i uint32) *T {
	for ; v.length <= i; v.length++ {
		v.own(e, v.length)
	}
	return &v.own(e, i).items[i%pageItems]
}

func (v *Vector[T]) own(e Edition, i uint32) *page[T] {
	if v.edition != e {
		v.edition, v.volumes = e, slices.Clone(v.volumes)
	}
	if int(i/volumeItems) == len(v.volumes) {
		v.volumes = append(v.volumes, &volume[T]{edition: e})
	}
	vol := &v.volumes[i/volumeItems]
	if (*vol).edition != e {
		*vol = &volume[T]{e, (*vol).pages}
	}
	p := &(*vol).pages[i/pageItems%volumePages]
	if *p == nil {
		*p = &page[T]{edition: e}
	} else if (*p).edition != e {
		*p = &page[T]{e, (*p).items}
	}
	return *p
}
