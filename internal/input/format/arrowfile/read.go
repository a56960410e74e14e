// Package arrowfile reads and writes Arrow IPC: the file format, which is also Feather version 2, and the
// stream format.
//
// The library's readers copy every buffer. This one has the library decode the schema, and itself points
// arrays at the buffers, so that an uncompressed file is used where it lies and a compressed one is
// expanded a column at a time.
package arrowfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"

	"widesel/internal/input/format/columnar"
)

const (
	magic        = "ARROW1"
	continuation = "\xff\xff\xff\xff"
)

var errTruncated = errors.New("it ends too early")

// Open returns the table that data holds. Its arrays refer to data.
func Open(path string, data []byte) (table *columnar.Table, err error) {
	err = columnar.Guard(func() error {
		split := splitStream
		if bytes.HasPrefix(data, []byte(magic)) {
			split = splitFile
		}
		schema, messages, err := split(data)
		if err != nil {
			return err
		}
		table, err = newTable(path, schema, messages)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("%s is truncated, corrupt or not an Arrow file: %w; copy or write it again", path, err)
	}
	return table, nil
}

// message is a Message table and the body that follows it.
type message struct {
	flat
	body []byte
}

func (m message) kind() ipc.MessageType { return ipc.MessageType(m.byte(messageType)) }

// nextMessage returns the message that data starts with and what follows, or end at the end-of-stream mark.
func nextMessage(data []byte) (m message, rest []byte, end bool, err error) {
	data = bytes.TrimPrefix(data, []byte(continuation))
	if len(data) < 4 {
		return m, nil, false, errTruncated
	}
	size, data := int64(binary.LittleEndian.Uint32(data)), data[4:]
	if size == 0 {
		return m, data, true, nil
	}
	if size > int64(len(data)) {
		return m, nil, false, errTruncated
	}
	m.flat, data = root(data[:size]), data[size:]
	length := m.int64(messageBodyLength)
	if length < 0 || length > int64(len(data)) {
		return m, nil, false, errTruncated
	}
	m.body = data[:length:length]
	return m, data[length:], false, nil
}

// splitStream insists on the end-of-stream mark: without it, a stream cut between batches looks whole.
func splitStream(data []byte) (schema flat, messages []message, err error) {
	for {
		m, rest, end, err := nextMessage(data)
		switch {
		case err != nil:
			return schema, nil, err
		case !end:
			messages, data = append(messages, m), rest
		case len(messages) == 0 || messages[0].kind() != ipc.MessageSchema:
			return schema, nil, errors.New("it does not start with a schema")
		case len(rest) > 0:
			return schema, nil, fmt.Errorf("%d bytes follow the end of the stream", len(rest))
		default:
			return messages[0].table(messageHeader), messages[1:], nil
		}
	}
}

func splitFile(data []byte) (schema flat, messages []message, err error) {
	const blockSize = 24 // an offset and two lengths
	data, closed := bytes.CutSuffix(data[:len(data):len(data)], []byte(magic))
	if !closed || len(data) < len(magic)+4 {
		return schema, nil, errTruncated
	}
	end := int64(len(data) - 4)
	start := end - int64(binary.LittleEndian.Uint32(data[end:]))
	if start < 0 {
		return schema, nil, errors.New("its footer is longer than the file")
	}
	footer := root(data[start:end])
	for _, slot := range []int{footerDictionaries, footerBatches} {
		for blocks := footer.vector(slot, blockSize); len(blocks) > 0; blocks = blocks[blockSize:] {
			m, _, end, err := nextMessage(data[word(blocks, 0):start])
			if err != nil || end {
				return schema, nil, errors.New("its footer lists a batch that is not there")
			}
			messages = append(messages, m)
		}
	}
	return footer.table(footerSchema), messages, nil
}

func newTable(path string, encoded flat, messages []message) (*columnar.Table, error) {
	schema, err := decodeSchema(encoded)
	if err != nil {
		return nil, err
	}
	if !schema.IsNativeEndian() {
		return nil, errors.New("it was written on a machine of another byte order")
	}
	table := &columnar.Table{Path: path, Metadata: schema.Metadata().ToMap()}
	types := make([]arrow.DataType, schema.NumFields())
	dictionaryOf, valueTypes := make(map[int]int64), make(map[int64]arrow.DataType)
	narrow := make(map[int]int) // the bits of the columns of narrow decimals
	for j, field := range encoded.tables(schemaFields) {
		types[j] = storage(schema.Field(j).Type)
		described := columnar.Field{Name: schema.Field(j).Name, Type: types[j]}
		if bits := narrowBits(field); bits > 0 && types[j].ID() == arrow.DECIMAL128 {
			narrow[j] = bits
		} else if !loadable(types[j]) {
			described.Type, described.Unreadable = nil, types[j].Name()
		} else if bits > 0 || slices.ContainsFunc(field.tables(fieldChildren), func(child flat) bool { return narrowBits(child) > 0 }) {
			described.Type, described.Unreadable = nil, types[j].Name()+" of 32- or 64-bit decimals"
		} else if coded, ok := types[j].(*arrow.DictionaryType); ok {
			dictionaryOf[j] = field.table(fieldDictionary).int64(encodingID)
			valueTypes[dictionaryOf[j]] = coded.ValueType
		}
		table.Fields = append(table.Fields, described)
	}

	var batches []*batch
	dictionaries, shared := make(map[int64]arrow.ArrayData), false
	for _, m := range messages {
		switch header := m.table(messageHeader); m.kind() {
		case ipc.MessageDictionaryBatch:
			if shared { // A stream may replace a dictionary; earlier batches keep the old one.
				dictionaries, shared = maps.Clone(dictionaries), false
			}
			if typ, ok := valueTypes[header.int64(dictionaryID)]; ok {
				if err := addDictionary(dictionaries, typ, header, m.body); err != nil {
					return nil, err
				}
			}
		case ipc.MessageRecordBatch:
			b, err := newBatch(header, m.body, types)
			if err != nil {
				return nil, err
			}
			b.dictionaries, shared = dictionaries, true
			batches, table.Batches = append(batches, b), append(table.Batches, int(header.int64(batchLength)))
		default:
			return nil, fmt.Errorf("it holds a %v message among its batches", m.kind())
		}
	}
	table.Scan = func(index, field int, yield func(arrow.Array) error) error {
		b := batches[index]
		data, err := b.load(types[field], b.starts[field])
		if err != nil {
			return err
		}
		if bits := narrow[field]; bits > 0 {
			if data, err = widen(data, bits); err != nil {
				return err
			}
		}
		if id, coded := dictionaryOf[field]; coded {
			values := b.dictionaries[id]
			if values == nil {
				if data.NullN() < data.Len() {
					return errors.New("its dictionary is absent")
				}
				// In a stream, a batch of only nulls may come before the dictionary.
				values = array.NewBuilder(memory.DefaultAllocator, valueTypes[id]).NewArray().Data()
			}
			data.SetDictionary(values)
		}
		return yield(array.MakeFromData(data))
	}
	return table, nil
}

func addDictionary(dictionaries map[int64]arrow.ArrayData, typ arrow.DataType, header flat, body []byte) error {
	b, err := newBatch(header.table(dictionaryData), body, []arrow.DataType{typ})
	if err != nil {
		return err
	}
	values, err := b.load(typ, cursor{})
	if err != nil {
		return err
	}
	id := header.int64(dictionaryID)
	if header.byte(dictionaryIsDelta) == 0 {
		dictionaries[id] = values
		return nil
	}
	if dictionaries[id] == nil {
		return errors.New("it extends a dictionary that is absent")
	}
	both, err := array.Concatenate([]arrow.Array{array.MakeFromData(dictionaries[id]), array.MakeFromData(values)}, memory.DefaultAllocator)
	if err == nil {
		dictionaries[id] = both.Data()
	}
	return err
}
