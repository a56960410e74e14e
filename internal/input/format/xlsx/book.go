package xlsx

import (
	"archive/zip"
	"encoding/xml"
	"fmt"
	"io"
	"path"
	"strings"
)

// book is an open workbook: a zip archive of XML parts (ECMA-376, part 1, chapter 18).
type book struct {
	path    string
	archive *zip.Reader
	// most is how many bytes a part, or a sheet's text, may take.
	most    int
	sheets  []sheet
	strings []string // the cells' text, which the sheets share
	formats []numberFormat
	// from1904 is set if days are counted as old versions of Excel for the Mac did.
	from1904 bool
	// stale is set if the workbook asks to be calculated when it is opened, as one does that no spreadsheet has saved.
	stale bool
}

type sheet struct {
	Name  string `xml:"name,attr"`
	State string `xml:"state,attr"`
	Link  string `xml:"id,attr"`
	part  string
}

const workbookPart = "xl/workbook.xml"

// load reads every part that the sheets depend on.
func (b *book) load() error {
	if b.find(workbookPart) == nil {
		return fmt.Errorf("%s is a zip archive but not an .xlsx workbook; unzip it, or save the sheet as .xlsx or CSV", b.path)
	}
	var workbook struct {
		Properties struct {
			From1904 bool `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Calculation struct {
			OnLoad bool `xml:"fullCalcOnLoad,attr"`
		} `xml:"calcPr"`
		Sheets []sheet `xml:"sheets>sheet"`
	}
	if err := decodePart(b, workbookPart, &workbook); err != nil {
		return err
	}
	b.sheets, b.from1904, b.stale = workbook.Sheets, workbook.Properties.From1904, workbook.Calculation.OnLoad
	var links struct {
		All []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:"Type,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	if err := decodePart(b, "xl/_rels/workbook.xml.rels", &links); err != nil {
		return err
	}
	parts, kinds := map[string]string{}, map[string]string{}
	for _, link := range links.All {
		part, absolute := strings.CutPrefix(link.Target, "/")
		if !absolute {
			part = path.Join("xl", part)
		}
		parts[link.ID], kinds[path.Base(link.Type)] = part, part
	}
	for k := range b.sheets {
		b.sheets[k].part = parts[b.sheets[k].Link]
	}
	if err := b.loadStrings(kinds["sharedStrings"]); err != nil {
		return err
	}
	return b.loadFormats(kinds["styles"])
}

func (b *book) loadStrings(part string) error {
	if b.find(part) == nil {
		return nil
	}
	return eachElement(b, part, "si", func(item *richText) error {
		b.strings = append(b.strings, item.String())
		return nil
	})
}

func (b *book) find(part string) *zip.File {
	for _, f := range b.archive.File {
		if strings.EqualFold(strings.ReplaceAll(f.Name, `\`, "/"), part) {
			return f
		}
	}
	return nil
}

func (b *book) open(part string) (io.ReadCloser, error) {
	f := b.find(part)
	if f == nil {
		return nil, damaged(b.path, fmt.Errorf("it lacks the part %q", part))
	}
	if f.UncompressedSize64 > uint64(b.most) {
		return nil, b.tooLarge()
	}
	content, err := f.Open()
	if err != nil {
		return nil, damaged(b.path, err)
	}
	return content, nil
}

func (b *book) tooLarge() error {
	return fmt.Errorf("%s unpacks to more than %d MiB, a quarter of --memory; save the sheet as CSV", b.path, b.most>>20)
}

func damaged(path string, err error) error {
	return fmt.Errorf("%s is a damaged workbook (%w); copy it again, or save the sheet as CSV", path, err)
}

// decodePart fills into from the whole of a part.
func decodePart[T any](b *book, part string, into *T) error {
	content, err := b.open(part)
	if err != nil {
		return err
	}
	defer content.Close()
	if err := xml.NewDecoder(content).Decode(into); err != nil {
		return damaged(b.path, err)
	}
	return nil
}

// eachElement decodes a part's elements of one name in turn, and stops at visit's first error. It reads to the end, where
// the checksum is.
func eachElement[T any](b *book, part, name string, visit func(*T) error) error {
	content, err := b.open(part)
	if err != nil {
		return err
	}
	defer content.Close()
	for decoder := xml.NewDecoder(content); ; {
		token, err := decoder.Token()
		if err == io.EOF { //nolint:errorlint // Token returns it bare.
			return nil
		} else if err != nil {
			return damaged(b.path, err)
		}
		start, ok := token.(xml.StartElement)
		if !ok || start.Name.Local != name {
			continue
		}
		element := new(T)
		if err := decoder.DecodeElement(element, &start); err != nil {
			return damaged(b.path, err)
		}
		if err := visit(element); err != nil {
			return err
		}
	}
}
