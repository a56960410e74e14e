package work

import (
	"bytes"
	"crypto/sha256"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
)

// format is the version of a unit's file. A file is a line of text with the version, the fingerprint and the
// key; then the value, as a gob; then the SHA-256 of both.
const format = 1

func header(fingerprint, key string) string {
	return fmt.Sprintf("widesel unit %d %s %s\n", format, fingerprint, key)
}

func encode[T any](w io.Writer, fingerprint, key string, value T) error {
	sum := sha256.New()
	both := io.MultiWriter(w, sum)
	if _, err := io.WriteString(both, header(fingerprint, key)); err != nil {
		return err
	}
	if err := gob.NewEncoder(both).Encode(value); err != nil {
		return err
	}
	_, err := w.Write(sum.Sum(nil))
	return err
}

func decode[T any](file []byte, fingerprint, key string) (value T, err error) {
	body := file[:max(0, len(file)-sha256.Size)]
	if sum := sha256.Sum256(body); !bytes.Equal(sum[:], file[len(body):]) {
		return value, errors.New("it is damaged")
	}
	body, ok := bytes.CutPrefix(body, []byte(header(fingerprint, key)))
	if !ok {
		return value, errors.New("it holds other work, or is from a later release")
	}
	err = gob.NewDecoder(bytes.NewReader(body)).Decode(&value)
	return value, err
}
