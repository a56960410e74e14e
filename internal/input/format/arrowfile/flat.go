package arrowfile

import (
	"bytes"
	"encoding/binary"
	"errors"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	flatbuffers "github.com/google/flatbuffers/go"
)

// The slots of the flatbuffer tables of the format, from its Message.fbs, File.fbs and Schema.fbs. The
// library keeps its generated accessors internal.
const (
	messageType, messageHeader, messageBodyLength           = 1, 2, 3
	footerSchema, footerDictionaries, footerBatches         = 1, 2, 3
	schemaFields, schemaMetadata                            = 1, 2
	fieldTypeKind, fieldType, fieldDictionary               = 2, 3, 4
	fieldChildren, fieldMetadata                            = 5, 6
	unionTypeIDs                                            = 1
	decimalBits                                             = 2
	encodingID                                              = 0
	dictionaryID, dictionaryData, dictionaryIsDelta         = 0, 1, 2
	batchLength, batchNodes, batchBuffers                   = 0, 1, 2
	batchCompression, batchVariadicCounts, compressionCodec = 3, 4, 0
)

// flat is a flatbuffer table. Its methods panic if the table points outside its buffer.
type flat struct{ flatbuffers.Table }

func root(buffer []byte) flat {
	return flat{flatbuffers.Table{Bytes: buffer[:len(buffer):len(buffer)], Pos: flatbuffers.GetUOffsetT(buffer)}}
}

func entry(slot int) flatbuffers.VOffsetT { return flatbuffers.VOffsetT(4 + 2*slot) }

func (t flat) offset(slot int) flatbuffers.UOffsetT {
	return flatbuffers.UOffsetT(t.Offset(entry(slot)))
}

func (t flat) has(slot int) bool    { return t.offset(slot) != 0 }
func (t flat) int64(slot int) int64 { return t.GetInt64Slot(entry(slot), 0) }
func (t flat) byte(slot int) byte   { return t.GetByteSlot(entry(slot), 0) }

func (t flat) at(position flatbuffers.UOffsetT) flat {
	return flat{flatbuffers.Table{Bytes: t.Bytes, Pos: t.Indirect(position)}}
}

func (t flat) table(slot int) flat {
	if !t.has(slot) {
		panic("a part of the metadata is absent")
	}
	return t.at(t.Pos + t.offset(slot))
}

// vector returns the bytes of a vector whose elements have the given size.
func (t flat) vector(slot, size int) []byte {
	offset := t.offset(slot)
	if offset == 0 {
		return nil
	}
	rest, length := t.Bytes[t.Vector(offset):], t.VectorLen(offset)*size
	return rest[:length:length]
}

// tables returns the elements of a vector of tables.
func (t flat) tables(slot int) []flat {
	elements := make([]flat, len(t.vector(slot, 4))/4)
	for i := range elements {
		elements[i] = t.at(t.Vector(t.offset(slot)) + flatbuffers.UOffsetT(4*i))
	}
	return elements
}

// word returns the i-th 64-bit integer of a vector.
func word(vector []byte, i int) int64 { return int64(binary.LittleEndian.Uint64(vector[8*i:])) }

// decodeSchema has the library decode a Schema table, once its sizes have been checked: the library
// allocates whatever a length claims.
func decodeSchema(schema flat) (*arrow.Schema, error) {
	schema.vector(schemaMetadata, 4)
	budget := len(schema.Bytes) / 4
	if err := checkFields(schema.tables(schemaFields), 0, &budget); err != nil {
		return nil, err
	}
	// The library takes a schema only as the first message of a stream. Offsets in a flatbuffer are
	// relative, so a Message table can be put before the buffer that the schema lies in.
	const prefix, headerAt = 32, 20
	le := binary.LittleEndian
	stream := le.AppendUint32([]byte(continuation), uint32(prefix+len(schema.Bytes)))
	stream = append(stream,
		16, 0, 0, 0, // where the table is
		10, 0, 12, 0, 8, 0, 10, 0, 4, 0, 0, 0, // its vtable: sizes, then version, type and header
		12, 0, 0, 0) // the table: the way back to its vtable
	stream = le.AppendUint32(stream, uint32(prefix+schema.Pos-headerAt))
	stream = append(stream, byte(ipc.MetadataV5), 0, byte(ipc.MessageSchema), 0, 0, 0, 0, 0)
	stream = append(stream, schema.Bytes...)
	declareWide(flat{flatbuffers.Table{Bytes: stream[len(stream)-len(schema.Bytes):], Pos: schema.Pos}}.tables(schemaFields))
	reader, err := ipc.NewReader(bytes.NewReader(stream), ipc.WithEnsureNativeEndian(false))
	if err != nil {
		return nil, errors.New("its schema is damaged, or has a type that is not supported")
	}
	return reader.Schema(), nil
}

func checkFields(fields []flat, depth int, budget *int) error {
	const maxDepth, unionKind = 64, 14
	if *budget -= len(fields); *budget < 0 || depth > maxDepth {
		return errors.New("the schema is nested too deeply")
	}
	for _, field := range fields {
		field.vector(fieldMetadata, 4)
		if field.byte(fieldTypeKind) == unionKind {
			field.table(fieldType).vector(unionTypeIDs, 4)
		}
		if err := checkFields(field.tables(fieldChildren), depth+1, budget); err != nil {
			return err
		}
	}
	return nil
}
