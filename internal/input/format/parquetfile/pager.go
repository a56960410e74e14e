package parquetfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"
	"sync"

	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/schema"
)

// pager passes on the pages of the library's page reader once they are safe to decode.
type pager struct {
	file.PageReader
	source     unread
	values     int64 // those that the chunk declares
	codec      compress.Compression
	descr      *schema.Column
	page       file.Page
	bare       bool // whether the page was read without the codec
	dictionary int  // its number of values
	err        error
}

// A page reader has a large buffer, and a wide file a chunk for every few hundred bytes.
var pagerPool = sync.Pool{New: func() any { return new(pager) }}

func (p *pager) start(chunk []byte, values int64, codec compress.Compression, descr *schema.Column) (err error) {
	*p = pager{PageReader: p.PageReader, source: chunk, values: values, codec: codec, descr: descr}
	if p.PageReader == nil {
		p.PageReader, err = file.NewPageReader(&p.source, values, codec, memory.DefaultAllocator, nil)
	} else {
		p.Reset(&p.source, values, codec, nil)
	}
	return err
}

func (p *pager) Page() file.Page { return p.page }
func (p *pager) Err() error      { return p.err }

// Next passes over data pages without values, which the library takes for the end of the chunk.
func (p *pager) Next() bool {
	for p.err == nil && len(p.source) > 0 {
		if !p.read() {
			break
		}
		p.page = p.PageReader.Page()
		if _, ok := p.page.(*file.DictionaryPage); ok {
			if p.dictionary = int(p.page.NumValues()); p.dictionary > 8*len(p.page.Data()) {
				p.err = errDamagedPage
			}
			return p.err == nil
		}
		if p.page.NumValues() > 0 {
			p.err = p.checkData()
			return p.err == nil
		}
	}
	return false
}

// read has the library read the next page.
func (p *pager) read() bool {
	var bare bool
	if bare, p.err = checkHeader(p.source); p.err != nil {
		return false
	}
	if bare != p.bare {
		codec := p.codec
		if p.bare = bare; bare {
			codec = compress.Codecs.Uncompressed
		}
		p.Reset(&p.source, p.values, codec, nil)
	}
	ok := p.PageReader.Next()
	if !ok {
		p.err = p.PageReader.Err()
	}
	return ok
}

var errDamagedPage = errors.New("a page is damaged")

// checkData makes sure that a data page has a level, and if there are no levels a value, for each that
// it declares.
func (p *pager) checkData() error {
	count, values := int(p.page.NumValues()), p.page.Data()
	v2, isV2 := p.page.(*file.DataPageV2)
	for i, most := range []int16{p.descr.MaxRepetitionLevel(), p.descr.MaxDefinitionLevel()} {
		var levels []byte
		switch {
		case isV2:
			size := []int32{v2.RepetitionLevelByteLen(), v2.DefinitionLevelByteLen()}[i]
			levels, values = values[:size], values[size:]
		case most > 0:
			v1 := p.page.(*file.DataPageV1)
			if encoding := []parquet.Encoding{v1.RepetitionLevelEncoding(), v1.DefinitionLevelEncoding()}[i]; encoding != parquet.Encodings.RLE {
				return fmt.Errorf("the encoding %v of levels is not supported", encoding)
			}
			end := 4 + int(binary.LittleEndian.Uint32(values))
			levels, values = values[4:end], values[end:]
		}
		if most > 0 && !runsCover(levels, bits.Len16(uint16(most)), int(most)+1, count) {
			return errDamagedPage
		}
	}
	// Where there are levels, a shortage of values shows when they are counted.
	least := count
	if p.descr.MaxDefinitionLevel() > 0 {
		least = 0
	}
	sound := true
	switch encodings := parquet.Encodings; parquet.Encoding(p.page.Encoding()) {
	case encodings.PlainDict, encodings.RLEDict:
		// The library grows the dictionary up to any index that it meets.
		widest := max(16, bits.Len(uint(p.dictionary))+1)
		sound = len(values) == 0 && least == 0 || len(values) > 0 && int(values[0]) <= widest && runsCover(values[1:], int(values[0]), p.dictionary, least)
	case encodings.DeltaBinaryPacked, encodings.DeltaLengthByteArray, encodings.DeltaByteArray:
		sound = deltasCover(values, least, count)
	case byteStreamSplit:
		return p.unsplit(values)
	}
	if !sound {
		return errDamagedPage
	}
	return nil
}

// runsCover reports whether data in the RLE and bit-packed hybrid encoding has at least count values
// of the given width, and repeats none that is limit or more.
func runsCover(data []byte, width, limit, count int) bool {
	for len(data) > 0 {
		header, size := binary.Uvarint(data)
		run := int(header >> 1)
		if size <= 0 || run == 0 || header > 1<<31 {
			break // Writers may pad.
		}
		data = data[size:]
		if header&1 == 0 {
			var value [8]byte
			if size = (width + 7) / 8; size > len(data) {
				break
			}
			if copy(value[:], data[:size]); binary.LittleEndian.Uint64(value[:]) >= uint64(limit) {
				return false
			}
		} else if size, run = run*width, 8*run; size > len(data) { // The last group may be cut short.
			size, run = len(data), 8*len(data)/width
		}
		data, count = data[size:], count-run
	}
	return count <= 0
}

// deltasCover reports whether data in a delta encoding starts with plausible sizes, and a number of
// values from least to most.
func deltasCover(data []byte, least, most int) bool {
	var fields [3]uint64
	for i := range fields {
		value, size := binary.Uvarint(data)
		if size <= 0 {
			return least == 0 && i == 0
		}
		fields[i], data = value, data[size:]
	}
	block, parts, count := fields[0], fields[1], fields[2]
	return block <= 1<<20 && parts > 0 && parts <= block && count >= uint64(least) && count <= uint64(most)
}

// byteStreamSplit is an encoding that the library lacks: the first byte of each value, then the second, and so on.
const byteStreamSplit parquet.Encoding = 9

// unsplit replaces the current page, whose values are split, with a plain one.
func (p *pager) unsplit(values []byte) error {
	width := p.descr.TypeLength()
	if p.descr.PhysicalType() != parquet.Types.FixedLenByteArray {
		width = p.descr.PhysicalType().ByteSize()
	}
	if width <= 0 || len(values)%width != 0 {
		return errDamagedPage
	}
	split, count := slices.Clone(values), len(values)/width
	for b := range width {
		for i, part := range split[b*count:][:count] {
			values[i*width+b] = part
		}
	}
	data, encodings := memory.NewBufferBytes(p.page.Data()), parquet.Encodings
	if v2, ok := p.page.(*file.DataPageV2); ok {
		p.page = file.NewDataPageV2(data, v2.NumValues(), v2.NumNulls(), v2.NumRows(), encodings.Plain,
			v2.DefinitionLevelByteLen(), v2.RepetitionLevelByteLen(), v2.UncompressedSize(), false)
	} else {
		p.page = file.NewDataPageV1(data, p.page.NumValues(), encodings.Plain, encodings.RLE, encodings.RLE, int32(data.Len()))
	}
	return nil
}

// unread is the rest of a column chunk, as the parquet.BufferedReader that copies nothing to peek.
type unread []byte

func (u *unread) Peek(n int) ([]byte, error) {
	if n > len(*u) {
		return *u, io.EOF
	}
	return (*u)[:n], nil
}

func (u *unread) Discard(n int) (int, error) {
	skipped, err := u.Peek(n)
	*u = (*u)[len(skipped):]
	return len(skipped), err
}

func (u *unread) Read(p []byte) (int, error) {
	if len(*u) == 0 && len(p) > 0 {
		return 0, io.EOF
	}
	return u.Discard(copy(p, *u))
}
