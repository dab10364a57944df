package store

import (
	"bytes"
	"encoding/binary"
	"io"

	"go.etcd.io/bbolt"
)

// bbolt trusts its file. A damaged page makes it read outside its memory map, loop,
// or panic in a goroutine of its own, and so does its Check. So the pages are
// first read here, with plain reads and every offset checked.
//
// In bbolt's file format 2, in the machine's byte order:
//
//	page            id (8 bytes), flags (2), element count (2), further pages (4), elements
//	branch element  key offset (4), key size (4), child page (8)
//	leaf element    flags (4), key offset (4), key size (4), value size (4)
//	bucket value    root page (8), sequence (8), and a leaf page if the root is zero
const (
	pageHeaderSize   = 16
	elementSize      = 16
	bucketHeaderSize = 16

	branchPage    = 1
	leafPage      = 2
	bucketElement = 1

	// maxTreeDepth is out of reach for a tree that branches.
	maxTreeDepth = 64
)

var native = binary.NativeEndian

type pageChecker struct {
	file     io.ReaderAt
	pageSize uint64
	seen     []bool
}

// subtree is what a page's place in the tree demands of it.
type subtree struct {
	// Keys lie from low up to, but not including, high. Nil sets no bound.
	low, high []byte
	depth     int
}

func verifyPages(file io.ReaderAt, tx *bbolt.Tx) error {
	pageSize := int64(tx.DB().Info().PageSize)
	c := pageChecker{file: file, pageSize: uint64(pageSize), seen: make([]bool, tx.Size()/pageSize)}
	return c.page(uint64(tx.Cursor().Bucket().Root()), subtree{})
}

func (c *pageChecker) page(id uint64, place subtree) error {
	// Pages 0 and 1 are the file's header.
	if id < 2 || id >= uint64(len(c.seen)) {
		return damaged("it refers to page %d, which it does not have", id)
	}
	page, err := c.read(id, 1)
	if err != nil {
		return err
	}
	length := 1 + uint64(native.Uint32(page[12:]))
	if native.Uint64(page) != id || id+length > uint64(len(c.seen)) {
		return malformed(id)
	}
	for i := id; i < id+length; i++ {
		if c.seen[i] {
			return damaged("page %d is used twice", i)
		}
		c.seen[i] = true
	}
	if length > 1 {
		if page, err = c.read(id, length); err != nil {
			return err
		}
	}
	return c.content(id, page, place)
}

func (c *pageChecker) read(id, pages uint64) ([]byte, error) {
	buffer := make([]byte, pages*c.pageSize)
	_, err := c.file.ReadAt(buffer, int64(id*c.pageSize))
	return buffer, err
}

func malformed(id uint64) error { return damaged("page %d is malformed", id) }

func (c *pageChecker) content(id uint64, page []byte, place subtree) error {
	elements, ok := readElements(page)
	if !ok || place.depth > maxTreeDepth {
		return malformed(id)
	}
	for i, e := range elements {
		high := place.high
		if i+1 < len(elements) {
			high = elements[i+1].key
		}
		if bytes.Compare(e.key, place.low) < 0 || high != nil && bytes.Compare(e.key, high) >= 0 {
			return damaged("the keys of page %d are out of order", id)
		}
		var err error
		switch {
		case e.isBranch:
			err = c.page(e.child, subtree{e.key, high, place.depth + 1})
		case e.isBucket:
			err = c.bucket(id, e.value, subtree{depth: place.depth + 1})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *pageChecker) bucket(id uint64, value []byte, place subtree) error {
	if len(value) < bucketHeaderSize {
		return malformed(id)
	}
	if root := native.Uint64(value); root != 0 {
		return c.page(root, place)
	}
	inline := value[bucketHeaderSize:]
	if len(inline) < pageHeaderSize || native.Uint16(inline[8:]) != leafPage {
		return malformed(id)
	}
	return c.content(id, inline, place)
}

type element struct {
	key, value         []byte
	child              uint64
	isBranch, isBucket bool
}

// readElements fails unless page is a branch or a leaf that holds all that its elements point to.
func readElements(page []byte) ([]element, bool) {
	flags, count := native.Uint16(page[8:]), int(native.Uint16(page[10:]))
	if flags != leafPage && (flags != branchPage || count == 0) || pageHeaderSize+count*elementSize > len(page) {
		return nil, false
	}
	elements := make([]element, count)
	for i := range elements {
		// Offsets count from the element.
		e, raw := &elements[i], page[pageHeaderSize+i*elementSize:]
		field := func(n int) uint64 { return uint64(native.Uint32(raw[4*n:])) }
		offset, keySize, valueSize := field(1), field(2), field(3)
		if e.isBranch = flags == branchPage; e.isBranch {
			offset, keySize, valueSize, e.child = field(0), field(1), 0, native.Uint64(raw[8:])
		} else {
			e.isBucket = field(0)&bucketElement != 0
		}
		if keySize == 0 || offset+keySize+valueSize > uint64(len(raw)) {
			return nil, false
		}
		e.key, e.value = raw[offset:][:keySize], raw[offset+keySize:][:valueSize]
	}
	return elements, true
}
