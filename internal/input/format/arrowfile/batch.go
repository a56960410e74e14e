package arrowfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"sync"
	"unsafe"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"

	"widesel/internal/input/format/columnar"
)

// batch is a record batch: the nodes and buffers of its columns, flattened depth first.
type batch struct {
	nodes, buffers []byte // pairs of words: length and nulls; offset and length
	variadic       []byte // for each column of views, its number of data buffers
	body           []byte
	codec          int
	starts         []cursor // by column
	dictionaries   map[int64]arrow.ArrayData
}

// The values of batch.codec.
const (
	uncompressed = iota - 1
	lz4Frame
	zstdFrame
)

// cursor is a place in a batch's nodes, buffers and variadic counts.
type cursor struct{ node, buffer, variadic int }

func newBatch(header flat, body []byte, types []arrow.DataType) (*batch, error) {
	b := &batch{
		nodes: header.vector(batchNodes, 16), buffers: header.vector(batchBuffers, 16), variadic: header.vector(batchVariadicCounts, 8),
		body: body, codec: uncompressed,
	}
	if header.has(batchCompression) {
		b.codec = int(header.table(batchCompression).byte(compressionCodec))
	}
	var at cursor
	if len(b.nodes)/16 >= len(types) {
		b.starts = make([]cursor, len(types))
		for j, typ := range types {
			b.starts[j], at = at, b.skip(typ, at)
		}
	}
	if b.starts == nil || 16*at.node != len(b.nodes) || 16*at.buffer != len(b.buffers) {
		return nil, errors.New("a batch does not have the columns of the schema")
	}
	return b, nil
}

// storage returns the type that holds the values of an extension type, or any other type itself.
func storage(typ arrow.DataType) arrow.DataType {
	if extension, ok := typ.(arrow.ExtensionType); ok {
		return extension.StorageType()
	}
	return typ
}

// loadable reports whether load can make arrays of a type: those without children, plain or
// dictionary-coded, and lists of plain ones.
func loadable(typ arrow.DataType) bool {
	switch outer := typ.(type) {
	case *arrow.DictionaryType:
		typ = outer.ValueType
	case *arrow.ListType, *arrow.LargeListType, *arrow.FixedSizeListType:
		typ = outer.(arrow.ListLikeType).Elem()
	}
	switch typ.(type) {
	case arrow.NestedType, *arrow.DictionaryType, arrow.ExtensionType:
		return false
	}
	return true
}

// past returns the place after one node of a type and its buffers, which is that of its first child.
func (b *batch) past(typ arrow.DataType, at cursor) cursor {
	layout := typ.Layout()
	at.node++
	for _, spec := range layout.Buffers {
		if spec.Kind != arrow.KindAlwaysNull {
			at.buffer++
		}
	}
	if layout.VariadicSpec != nil {
		count := word(b.variadic, at.variadic)
		if count < 0 || count > int64(len(b.buffers)) {
			panic("a column of views declares more buffers than its batch has")
		}
		at.buffer, at.variadic = at.buffer+int(count), at.variadic+1
	}
	return at
}

// skip returns the place after a whole column.
func (b *batch) skip(typ arrow.DataType, at cursor) cursor {
	at = b.past(typ, at)
	if nested, ok := typ.(arrow.NestedType); ok {
		for _, child := range nested.Fields() {
			at = b.skip(storage(child.Type), at)
		}
	}
	return at
}

// load makes the array of a loadable type that starts at a place.
func (b *batch) load(typ arrow.DataType, at cursor) (*array.Data, error) {
	length, nulls, end := word(b.nodes, 2*at.node), word(b.nodes, 2*at.node+1), b.past(typ, at)
	if length < 0 {
		return nil, errors.New("its length is negative")
	}
	if typ.ID() == arrow.NULL {
		return columnar.Wrap(typ, int(length), nil, nil), nil
	}
	buffers := make([][]byte, end.buffer-at.buffer)
	for i := range buffers {
		var err error
		if buffers[i], err = b.buffer(at.buffer + i); err != nil {
			return nil, err
		}
	}
	// After the bitmap come values, offsets or views: at least a bit for each element.
	short := func(buffer []byte) bool { return 8*int64(len(buffer)) < length }
	if nulls == 0 {
		buffers[0] = nil
	} else if short(buffers[0]) {
		return nil, errors.New("its bitmap of nulls is too short")
	}
	if len(buffers) > 1 && short(buffers[1]) {
		return nil, fmt.Errorf("it is too short for its %d values", length)
	}
	var child arrow.ArrayData
	if list, ok := typ.(arrow.ListLikeType); ok {
		var err error
		if child, err = b.load(list.Elem(), end); err != nil {
			return nil, err
		}
	}
	return columnar.Wrap(typ, int(length), buffers[0], child, buffers[1:]...), nil
}

// buffer returns the i-th buffer, aligned for any number, and with no capacity past its end.
func (b *batch) buffer(i int) ([]byte, error) {
	offset, length := word(b.buffers, 2*i), word(b.buffers, 2*i+1)
	if offset < 0 || length < 0 || length > int64(len(b.body))-offset {
		return nil, errors.New("a buffer lies outside its batch")
	}
	data := b.body[offset : offset+length : offset+length]
	if b.codec != uncompressed && length > 0 {
		const storedAsIs = -1
		size := word(data, 0)
		if data = data[8:]; size != storedAsIs {
			return expand(b.codec, data, size)
		}
	}
	if uintptr(unsafe.Pointer(unsafe.SliceData(data)))%8 != 0 {
		aligned := columnar.Bytes(make([]uint64, (len(data)+7)/8))
		return aligned[:copy(aligned, data):len(data)], nil
	}
	return data, nil
}

var (
	zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
		return zstd.NewReader(nil, zstd.WithDecoderConcurrency(0), zstd.WithDecodeAllCapLimit(true))
	})
	lz4Readers = sync.Pool{New: func() any { return lz4.NewReader(nil) }}
)

// expand decompresses data that claims to hold size bytes.
func expand(codec int, data []byte, size int64) ([]byte, error) {
	// The most that one byte can stand for: in LZ4 a step of a match's length, in zstd a quarter of a run block.
	ratio := map[int]int64{lz4Frame: 255, zstdFrame: 1 << 15}[codec]
	if ratio == 0 {
		return nil, fmt.Errorf("its compression codec, number %d, is unknown", codec)
	}
	if size < 0 || size > ratio*int64(len(data)) {
		return nil, fmt.Errorf("a buffer of %d bytes claims to hold %d", len(data), size)
	}
	if size == 0 {
		return nil, nil
	}
	out := columnar.Bytes(make([]uint64, (size+7)/8))[:size:size]
	if codec == lz4Frame {
		reader := lz4Readers.Get().(*lz4.Reader)
		defer lz4Readers.Put(reader)
		reader.Reset(bytes.NewReader(data))
		defer reader.Reset(nil)
		_, err := io.ReadFull(reader, out)
		return out, err
	}
	decoder, err := zstdDecoder()
	if err != nil {
		return nil, err
	}
	if out, err = decoder.DecodeAll(data, out[:0]); err == nil && int64(len(out)) != size {
		err = errTruncated
	}
	return out, err
}
