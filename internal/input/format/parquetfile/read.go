// Package parquetfile reads and writes Parquet, one column chunk at a time.
//
// The library decodes the pages. It trusts the sizes that a file declares, and loops for ever on some
// damaged pages, so the footer and each page are checked on their way to it.
package parquetfile

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/apache/arrow/go/v15/parquet/metadata"
	"github.com/apache/arrow/go/v15/parquet/schema"
	"github.com/apache/thrift/lib/go/thrift"

	"widesel/internal/input/format/columnar"
)

const magic, encryptedMagic = "PAR1", "PARE"

// reader is an open file.
type reader struct {
	data    []byte
	columns []column
	chunks  [][]chunk // by row group, then leaf
}

// chunk is what is kept of the footer's account of a column chunk. The whole takes a kilobyte, which in
// a wide file is many times the size of the values.
type chunk struct {
	start, size, values int64
	codec               compress.Compression
	present             bool
}

// Open returns the table that data holds. Scanning it reads data, but its arrays do not refer to data.
func Open(ctx context.Context, path string, data []byte) (*columnar.Table, error) {
	r := &reader{data: data}
	table := &columnar.Table{Path: path, Metadata: make(map[string]string), Scan: r.scan}
	err := columnar.Guard(func() error {
		footer, err := r.readFooter(ctx)
		if err == nil {
			err = r.takeRowGroups(footer, table)
		}
		if err == nil {
			err = r.describe(footer, table)
		}
		return err
	})
	if errors.Is(err, errEncrypted) {
		return nil, fmt.Errorf("%s is encrypted; write a plain copy", path)
	} else if err != nil {
		return nil, fmt.Errorf("%s is truncated, corrupt or not a Parquet file: %w; copy or write it again", path, err)
	}
	return table, nil
}

var errEncrypted = errors.New("encrypted")

func (r *reader) readFooter(ctx context.Context) (*metadata.FileMetaData, error) {
	const tail = 4 + len(magic)
	switch {
	case bytes.HasSuffix(r.data, []byte(encryptedMagic)):
		return nil, errEncrypted
	case len(r.data) < len(magic)+tail || !bytes.HasSuffix(r.data, []byte(magic)):
		return nil, errors.New("it does not end with a footer")
	}
	end := len(r.data) - tail
	size := int64(binary.LittleEndian.Uint32(r.data[end:]))
	if size == 0 || size > int64(end-len(magic)) || size > math.MaxInt32 {
		return nil, fmt.Errorf("its footer claims %d of the file's %d bytes", size, len(r.data))
	}
	// No list or string in the footer can be longer than the footer.
	protocol := thrift.NewTCompactProtocolConf(
		&thrift.TMemoryBuffer{Buffer: bytes.NewBuffer(r.data[end-int(size) : end])},
		&thrift.TConfiguration{MaxMessageSize: int32(size)})
	footer := new(metadata.FileMetaData)
	allocate(&footer.FileMetaData)
	if err := footer.Read(ctx, protocol); err != nil {
		return nil, err
	}
	if footer.IsSetEncryptionAlgorithm() {
		return nil, errEncrypted
	}
	return footer, nil
}

// allocate makes a value of a type that the library keeps internal.
func allocate[T any](p **T) { *p = new(T) }

// takeRowGroups fills in the table's batches, and drops them from the footer.
func (r *reader) takeRowGroups(footer *metadata.FileMetaData, table *columnar.Table) error {
	var rows int64
	for _, group := range footer.RowGroups {
		chunks := make([]chunk, len(group.Columns))
		for leaf, stored := range group.Columns {
			meta := stored.MetaData
			if stored.GetFilePath() != "" || meta == nil {
				continue
			}
			start := meta.DataPageOffset
			if dictionary := meta.GetDictionaryPageOffset(); dictionary > 0 && dictionary < start {
				start = dictionary
			}
			chunks[leaf] = chunk{start, meta.TotalCompressedSize, meta.NumValues, compress.Compression(meta.Codec), true}
		}
		r.chunks = append(r.chunks, chunks)
		table.Batches, rows = append(table.Batches, int(group.NumRows)), rows+group.NumRows
	}
	if footer.RowGroups = nil; rows != footer.NumRows {
		return fmt.Errorf("its row groups have %d rows, and its footer says %d", rows, footer.NumRows)
	}
	return nil
}

// describe fills in the table's fields and metadata.
func (r *reader) describe(footer *metadata.FileMetaData, table *columnar.Table) error {
	elements := footer.FileMetaData.Schema
	var unknown []bool // by leaf
	for _, element := range elements {
		if children := int(element.GetNumChildren()); children < 0 || children >= len(elements) {
			return errors.New("its schema has more fields than it lists")
		}
		isNew := element.IsSetLogicalType() && element.LogicalType.CountSetFieldsLogicalType() == 0
		if isNew { // The library would panic.
			element.LogicalType = nil
		}
		if element.GetNumChildren() == 0 {
			unknown = append(unknown, isNew)
		}
	}
	node, err := schema.FromParquet(elements)
	if err != nil {
		return err
	}
	root := node.(*schema.GroupNode)
	fields := root.NumFields()
	table.Fields, r.columns = make([]columnar.Field, fields), make([]column, fields)
	leaf := 0
	for j := range fields {
		node := root.Field(j)
		table.Fields[j], r.columns[j] = describeField(node, firstLeaf(node), unknown[leaf])
		r.columns[j].leaf = leaf
		leaf += countLeaves(node)
	}
	for _, chunks := range r.chunks {
		if len(chunks) != leaf {
			return fmt.Errorf("a row group has %d columns, and the schema %d", len(chunks), leaf)
		}
	}
	for _, pair := range footer.GetKeyValueMetadata() {
		table.Metadata[pair.Key] = pair.GetValue()
	}
	return nil
}

func (r *reader) scan(batch, field int, yield func(arrow.Array) error) error {
	c := r.columns[field]
	stored := r.chunks[batch][c.leaf]
	if !stored.present {
		return errors.New("its values are not in this file")
	}
	start, size, codec := stored.start, stored.size, stored.codec
	if start < 0 || size < 0 || size > int64(len(r.data))-start {
		return errors.New("its values lie outside the file")
	}
	if _, err := compress.GetCodec(codec); err != nil {
		return fmt.Errorf("the compression codec %v is not supported, unlike snappy, zstd, gzip and brotli", codec)
	}
	pages := pagerPool.Get().(*pager)
	defer pagerPool.Put(pages)
	if err := pages.start(r.data[start:start+size], stored.values, codec, c.descr); err != nil {
		return err
	}
	return scanner{c, pages, stored.values, yield}.decode()
}
