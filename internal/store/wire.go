package store

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"time"
)

// The log and images are rows of varints, and of bytes with their length before them.

func appendNumber[N ~int | ~int64 | ~uint8](b []byte, n N) []byte {
	return binary.AppendUvarint(b, uint64(n))
}

func appendBytes[T string | []byte](b []byte, text T) []byte {
	return append(appendNumber(b, len(text)), text...)
}

var errMalformed = errors.New("a length or a number is out of range")

// decoder returns zeros from its first error on.
type decoder struct {
	source interface {
		io.Reader
		io.ByteReader
	}
	err error
}

func decoderOf(data []byte) *decoder { return &decoder{source: bytes.NewReader(data)} }

func (d *decoder) number(limit int64) int64 {
	if d.err != nil {
		return 0
	}
	n, err := binary.ReadUvarint(d.source)
	if d.err = err; err == nil && n > uint64(limit) {
		d.err = errMalformed
	}
	if d.err != nil {
		return 0
	}
	return int64(n)
}

func (d *decoder) revision() Revision { return Revision(d.number(math.MaxInt64)) }

// bytes are a copy, so that one small value keeps no large entry alive.
func (d *decoder) bytes() []byte {
	n := d.number(MaxValueBytes)
	if n == 0 {
		return nil
	}
	b := make([]byte, n)
	_, d.err = io.ReadFull(d.source, b)
	return b
}

// each reads a count, and calls item that often.
func (d *decoder) each(item func()) {
	for n := d.number(1 << 40); n > 0 && d.err == nil; n-- {
		item()
	}
}

// digesting copies to a digest exactly what has been read, and not what lies in the buffer.
type digesting struct {
	source *bufio.Reader
	digest io.Writer
}

func (r digesting) Read(b []byte) (int, error) {
	n, err := r.source.Read(b)
	_, _ = r.digest.Write(b[:n]) // a hash never fails
	return n, err
}

func (r digesting) ReadByte() (byte, error) {
	var b [1]byte
	_, err := io.ReadFull(r, b[:])
	return b[0], err
}

func encodeTxns(batch []*request) []byte {
	b := appendNumber(nil, len(batch))
	for _, r := range batch {
		b = appendNumber(b, len(r.txn.conditions))
		for _, c := range r.txn.conditions {
			b = appendNumber(appendBytes(b, c.key), c.revision)
		}
		b = appendNumber(b, len(r.txn.operations))
		for _, op := range r.txn.operations {
			b = appendBytes(appendBytes(appendNumber(b, op.verb), op.key), op.value)
		}
	}
	return b
}

func decodeTxns(data []byte) (batch []*request, err error) {
	d := decoderOf(data)
	d.each(func() {
		var txn Txn
		d.each(func() { txn.If(string(d.bytes()), d.revision()) })
		d.each(func() {
			txn.operations = append(txn.operations, operation{verb(d.number(int64(verbDeletePrefix))), string(d.bytes()), d.bytes()})
		})
		batch = append(batch, &request{txn: txn})
	})
	return batch, d.err
}

func encodeMessages(batch []*request) []byte {
	b := appendNumber(nil, len(batch))
	for _, r := range batch {
		b = appendNumber(appendBytes(appendBytes(b, r.message.Kind), r.message.Payload), max(0, r.message.TTL))
	}
	return b
}

func decodeMessages(data []byte) (messages []Message, err error) {
	d := decoderOf(data)
	d.each(func() {
		messages = append(messages, Message{Kind: string(d.bytes()), Payload: d.bytes(), TTL: time.Duration(d.number(math.MaxInt64))})
	})
	return messages, d.err
}
