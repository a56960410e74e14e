package model

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// ReadFile opens a model.json of this release or an earlier one. It refuses a model that lacks a field which
// predictions depend on, or that needs a later release to predict rightly.
func ReadFile(path string) (*Model, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	f, err := parse(text)
	if err != nil {
		return nil, fmt.Errorf("%s %w", path, err)
	}
	return &Model{f}, nil
}

// parse returns an error that reads on from the file's name.
func parse(text []byte) (f file, err error) {
	const remedy = "name a PREFIX.TRAIT.model.json as widesel wrote it"
	text, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), text)
	if err != nil || !utf8.Valid(text) { // The JSON decoder would change the names that it cannot read.
		return f, errors.New("is not text in UTF-8: save it as that, or " + remedy)
	}
	err = json.Unmarshal(text, &f)
	switch {
	case f.Format > format:
		return f, fmt.Errorf("has model format %d, and this widesel reads up to %d: upgrade widesel", f.Format, format)
	case err != nil:
		return f, fmt.Errorf("is not a whole model.json: %s; %s", locate(text, err), remedy)
	case f.Format < 1:
		return f, errors.New(`has no "format": ` + remedy)
	case f.Family != "" && !slices.Contains(familyNames, f.Family):
		return f, fmt.Errorf("has the family %q; expected one of %s", f.Family, strings.Join(familyNames, ", "))
	}
	if err := checkFields(text, "", ""); err != nil {
		return f, fmt.Errorf("%w: %s", err, remedy)
	}
	if err := f.checkEmpty(); err != nil {
		return f, fmt.Errorf("%w: %s", err, remedy)
	}
	return f, nil
}

// locate words an error of the JSON decoder, with its line.
func locate(text []byte, err error) string {
	line := func(offset int64) int { return 1 + bytes.Count(text[:min(offset, int64(len(text)))], []byte("\n")) }
	if bad, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Sprintf("line %d: %v", line(bad.Offset), bad)
	}
	if bad, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && bad.Field != "" {
		field := bad.Field[strings.LastIndex(bad.Field, ".")+1:]
		return fmt.Sprintf("line %d: %q cannot be this %s", line(bad.Offset), field, bad.Value)
	}
	return "it is not a JSON object"
}

// needed has the fields that the decoder would take for 0 or empty, and so predict wrongly, if they were absent. They
// are listed by the name of the list that an object is in, which is "" for the whole file.
var needed = map[string][]string{
	"":           {"family", "intercept", "covariates", "features"},
	"covariates": {"column", "beta", "fill"},
	"features":   {"id", "beta", "fill"},
	"products":   {"factors", "beta"},
	"factors":    {"id", "fill", "centre"},
	"steps":      {"lambda", "intercept", "covariates", "places", "betas"},
	"baselines":  {"centre", "until", "times", "hazard"},
}

// neverNull has the fields that are absent where they do not apply, and change predictions where they do. A null
// there may be a value that was lost.
var neverNull = []string{"products", "level", "effect_allele", "other_allele", "column", "counted_allele", "offset", "strata", "stratum", "transform"}

// lists has the lists of objects that lie within an object, listed as for needed.
var lists = map[string][]string{"": {"covariates", "features", "products", "baselines"}, "path": {"features", "steps"}, "products": {"factors"}}

// checkFields finds a needed field that is absent or null, in an object of a list or in the objects within it.
// The place is the object's, worded to end a message.
func checkFields(object json.RawMessage, list, place string) error {
	fields, err := fieldsOf(object)
	if err != nil {
		return fmt.Errorf("%w%s", err, place)
	}
	for _, name := range needed[list] {
		if value := string(fields[name]); value == "" || value == "null" {
			return fmt.Errorf("has no %q%s", name, place)
		}
	}
	for _, name := range neverNull {
		if string(fields[name]) == "null" {
			return fmt.Errorf("has null for %q%s", name, place)
		}
	}
	if path := fields["path"]; path != nil && list == "" {
		if err := checkFields(path, "path", ` of "path"`); err != nil {
			return err
		}
	}
	for _, name := range lists[list] {
		var entries []json.RawMessage
		if json.Unmarshal(fields[name], &entries) != nil {
			continue
		}
		if name == "factors" && len(entries) != 2 {
			return fmt.Errorf(`has %d "factors", not 2,%s`, len(entries), place)
		}
		for i, entry := range entries {
			if err := checkFields(entry, name, fmt.Sprintf(" in entry %d of %q%s", i+1, name, place)); err != nil {
				return err
			}
		}
	}
	return nil
}

// fieldsOf returns the fields of valid JSON, of which null has none. Like the decoder it ignores the case of their
// names, but it refuses one that is repeated.
func fieldsOf(object json.RawMessage) (map[string]json.RawMessage, error) {
	fields := map[string]json.RawMessage{}
	decoder := json.NewDecoder(bytes.NewReader(object))
	if start, _ := decoder.Token(); start != json.Delim('{') {
		return fields, nil
	}
	for decoder.More() {
		key, err := decoder.Token()
		if err != nil {
			return nil, err
		}
		name := strings.ToLower(fmt.Sprint(key))
		if fields[name] != nil {
			return nil, fmt.Errorf("has %q twice", name)
		}
		var value json.RawMessage
		if err := decoder.Decode(&value); err != nil {
			return nil, err
		}
		fields[name] = value
	}
	return fields, nil
}

// checkEmpty finds a field that is empty although the model, or another field, needs it, or that contradicts another.
func (f *file) checkEmpty() error {
	if f.Family == "" {
		return errors.New(`has no "family"`)
	}
	for i, c := range f.Covariates {
		if c.Level == "" && len(f.Levels[c.Column]) > 0 {
			return fmt.Errorf(`has no "level" in entry %d of "covariates", although %q has "levels"`, i+1, c.Column)
		}
	}
	for _, c := range f.used() {
		isSound := c.ID == c.Column+"="+c.Level && slices.Index(f.Levels[c.Column], c.Level) > 0
		if c.indicator != (indicator{}) && !isSound {
			return fmt.Errorf(`has a feature %q whose "column" and "level" do not fit its "id", or are not in "levels"`, c.ID)
		}
	}
	if !slices.Contains([]string{"", "rank", "log"}, f.Transform) {
		return fmt.Errorf(`has the "transform" %q, not rank or log`, f.Transform)
	}
	return cmp.Or(f.checkBaselines(), f.checkPath())
}
