package store

import (
	"bufio"
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
)

// Image is the whole content of a store at one revision. It is written as
//
//	a line of JSON, the ImageHeader
//	for each entry, in key order: the key, the revisions of its creation and its last change, the value
//	the SHA-256 of all that
type Image struct{ content *memory }

// ImageHeader says what an image holds.
type ImageHeader struct {
	Type     string   `json:"type"`
	Format   int      `json:"format"`
	Revision Revision `json:"revision"`
	Entries  int      `json:"entries"`
}

const imageType = "askr-backup"

// Image copies the entries to memory, since a slow reader of the file would keep it from growing.
func (w *writer) Image(ctx context.Context) (Image, error) {
	if err := w.admit(ctx, nil); err != nil {
		return Image{}, err
	}
	content := newMemory()
	head, err := w.backend.load(content.write)
	content.latest = head
	return Image{content}, err
}

// Header describes the image.
func (i Image) Header() ImageHeader {
	return ImageHeader{imageType, formatVersion, i.content.latest, i.content.entries.Len()}
}

// Encode writes the image.
func (i Image) Encode(w io.Writer) error {
	digest := sha256.New()
	out := bufio.NewWriterSize(io.MultiWriter(w, digest), 64<<10)
	if err := json.NewEncoder(out).Encode(i.Header()); err != nil {
		return err
	}
	for key, e := range i.content.entries.Scan {
		lead := appendNumber(appendNumber(appendBytes(out.AvailableBuffer(), key), e.created), e.revision)
		_, _ = out.Write(appendNumber(lead, len(e.value))) // the next write repeats its error
		if _, err := out.Write(e.value); err != nil {
			return err
		}
	}
	if err := out.Flush(); err != nil {
		return err
	}
	_, err := w.Write(digest.Sum(nil))
	return err
}

// ReadImage reads an image to its end, and refuses one that is damaged, cut short or of a newer format.
func ReadImage(r io.Reader) (Image, error) {
	content := newMemory()
	header, err := scanImage(r, func(key string, e entry) { content.entries.Load(key, e) })
	if err != nil {
		return Image{}, err
	}
	content.latest = header.Revision
	return Image{content}, nil
}

// CheckImage is ReadImage for those who need not keep the content.
func CheckImage(r io.Reader) (ImageHeader, error) { return scanImage(r, func(string, entry) {}) }

func scanImage(r io.Reader, visit func(string, entry)) (header ImageHeader, err error) {
	in, digest := bufio.NewReader(r), sha256.New()
	line, err := in.ReadSlice('\n')
	switch {
	case err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, bufio.ErrBufferFull):
		return header, err
	case json.Unmarshal(line, &header) != nil || header.Type != imageType || header.Format < 1 || header.Revision < 0 || header.Entries < 0:
		return header, errors.New("it does not begin as a backup of Askr does")
	case header.Format > formatVersion:
		return header, newerFormat(header.Format)
	}
	digest.Write(line)

	d, previous := &decoder{source: digesting{in, digest}}, ""
	for n := 0; n < header.Entries && d.err == nil; n++ {
		key, e := string(d.bytes()), entry{created: d.revision(), revision: d.revision(), value: d.bytes()}
		sound := key > previous && len(key) <= MaxKeyBytes && 0 < e.created && e.created <= e.revision && e.revision <= header.Revision
		if d.err == nil && !sound {
			return header, fmt.Errorf("it is damaged at entry %d", n+1)
		}
		visit(key, e)
		previous = key
	}
	var stated []byte
	if d.err == nil {
		stated, d.err = io.ReadAll(io.LimitReader(in, sha256.Size+1))
	}
	switch {
	case errors.Is(d.err, io.EOF), errors.Is(d.err, io.ErrUnexpectedEOF), d.err == nil && len(stated) < sha256.Size:
		return header, errors.New("it is cut short")
	case d.err != nil:
		return header, fmt.Errorf("it is damaged or unreadable: %w", d.err)
	case !bytes.Equal(stated, digest.Sum(nil)):
		return header, errors.New("it is damaged: it does not match its checksum")
	}
	return header, nil
}

func newerFormat(version int) error {
	return fmt.Errorf("it has format %d, from a newer version of Askr; this one reads format %d, so upgrade it", version, formatVersion)
}
