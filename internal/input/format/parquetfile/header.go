package parquetfile

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"

	"github.com/apache/thrift/lib/go/thrift"

	"widesel/internal/input/format/columnar"
)

var errChecksum = errors.New("a page does not match its checksum")

// checkHeader checks the sizes that a page header starts with: in compact Thrift, three 32-bit fields
// for the page's type, its size and its stored size. A fourth, if there is one, is a checksum, which the
// library ignores. bare is true for a version 2 page of only nulls that stores nothing after its levels,
// which the library would try to decompress.
func checkHeader(page []byte) (bare bool, err error) {
	const nextInt32, indexPage, dataPageV2 = 0x15, 1, 3
	var fields [3]int64
	rest := page
	for i := range fields {
		if len(rest) == 0 || rest[0] != nextInt32 {
			return false, errDamagedPage
		}
		value, size := binary.Varint(rest[1:])
		if size <= 0 || value < 0 {
			return false, errDamagedPage
		}
		fields[i], rest = value, rest[1+size:]
	}
	kind, size, stored := fields[0], fields[1], fields[2]
	if kind == indexPage || kind > dataPageV2 {
		return false, fmt.Errorf("a page has the unknown type %d", kind)
	} else if stored > int64(len(rest)) || size > stored*columnar.MaxExpansion {
		return false, errors.New("a page claims more bytes than the file can hold")
	}
	if len(rest) > 0 && rest[0] == nextInt32 {
		if sum, _ := binary.Varint(rest[1:]); !hasChecksum(page, stored, uint32(sum)) {
			return false, errChecksum
		}
	}
	return kind == dataPageV2 && size == stored && levelBytes(page) == stored, nil
}

// hasChecksum reports whether the bytes that a page stores after its header have the given CRC-32.
func hasChecksum(page []byte, stored int64, sum uint32) bool {
	rest := bytes.NewBuffer(page)
	in := thrift.NewTCompactProtocolConf(&thrift.TMemoryBuffer{Buffer: rest},
		&thrift.TConfiguration{MaxMessageSize: int32(min(len(page), math.MaxInt32))})
	if in.Skip(context.Background(), thrift.STRUCT) != nil || stored > int64(rest.Len()) {
		return false
	}
	return crc32.ChecksumIEEE(rest.Bytes()[:stored]) == sum
}

// levelBytes returns the size of the levels of a version 2 page, or -1 if its header does not give it.
func levelBytes(page []byte) int64 {
	const headerV2, definitionBytes, repetitionBytes = 8, 5, 6 // the fields' numbers
	ctx := context.Background()
	in := thrift.NewTCompactProtocolConf(&thrift.TMemoryBuffer{Buffer: bytes.NewBuffer(page)}, nil)
	// seek passes over the integers that come before a field of the current struct.
	seek := func(want int16) bool {
		for {
			_, typ, id, err := in.ReadFieldBegin(ctx)
			if err == nil && id == want {
				return true
			}
			if err != nil || typ != thrift.I32 || in.Skip(ctx, typ) != nil {
				return false
			}
		}
	}
	if !seek(headerV2) {
		return -1
	}
	_, _ = in.ReadStructBegin(ctx) // It reads nothing.
	var total int64
	for _, field := range []int16{definitionBytes, repetitionBytes} {
		if !seek(field) {
			return -1
		}
		size, err := in.ReadI32(ctx)
		if err != nil {
			return -1
		}
		total += int64(size)
	}
	return total
}
