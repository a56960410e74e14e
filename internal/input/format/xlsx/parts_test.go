package xlsx

import (
	"archive/zip"
	"bytes"
	"io"
	"strings"
	"testing"

	"widesel/internal/input/dataset"
)

// A workbook as other writers make them: with prefixes, absolute links, inline and rich text, and cells that do not say
// where they are.
const (
	otherWorkbook = `<x:workbook xmlns:x="main" xmlns:r="links"><x:workbookPr date1904="1"/>` +
		`<x:sheets><x:sheet name="one" sheetId="1" r:id="a"/></x:sheets></x:workbook>`
	otherLinks = `<Relationships><Relationship Id="a" Type="t/worksheet" Target="/xl/Sheet.xml"/>` +
		`<Relationship Id="b" Type="t/sharedStrings" Target="text.xml"/><Relationship Id="c" Type="t/styles" Target="styles.xml"/></Relationships>`
	otherStrings = `<sst><si><r><t>i</t></r><r><t>d</t></r><rPh><t>hint</t></rPh></si><si><t>a_x0020_b_x005F_x0020_</t></si></sst>`
	otherStyles  = `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="0000"/></numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>` +
		`<cellXfs><xf/><xf numFmtId="14"/><xf numFmtId="164"/></cellXfs></styleSheet>`
	otherSheet = `<worksheet><sheetData><row><c t="s"><v>0</v></c><c t="inlineStr"><is><t>x</t></is></c><c r="D1" t="s"><v>1</v></c></row>` +
		`<row r="3"><c s="2"><v>7</v></c><c s="1"><v>366</v></c><c><f>1/0</f></c><c t="e"><v>#N/A</v></c></row>` +
		`<row><c r="B4"><f>1+1</f><v>2</v></c></row></sheetData><mergeCells><mergeCell ref="A3:A4"/></mergeCells></worksheet>`
)

func zipped(t testing.TB, workbook, links, text, styles, sheet string) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, part := range [][2]string{
		{workbookPart, workbook}, {"xl/_rels/workbook.xml.rels", links}, {"xl/text.xml", text}, {"xl/styles.xml", styles}, {"xl/sheet.xml", sheet},
	} {
		content, err := w.CreateHeader(&zip.FileHeader{Name: part[0]})
		must(t, err)
		_, err = io.WriteString(content, part[1])
		must(t, err)
	}
	must(t, w.Close())
	return out.Bytes()
}

func TestPartsOfOtherWriters(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"", "", "id|x||a b_x0020_\n\n0007|1905-01-01||#N/A\n0007|2||\n"},
		{"<v>1</v>", "<v>2</v>", "b.xlsx is a damaged workbook (cell D1 refers to text that is not there)"},
		{`r="3"`, `r="1"`, "b.xlsx is a damaged workbook (row 1 follows row 1)"},
		{`r="B4"`, `r="ZZZZ4"`, `b.xlsx is a damaged workbook (no cell can be at "ZZZZ4")`},
	} {
		content := zipped(t, otherWorkbook, otherLinks, otherStrings, otherStyles, strings.Replace(otherSheet, c.old, c.new, 1))
		if got := textOf(t, content, ""); !strings.HasPrefix(got, c.want) {
			t.Errorf("got\n%s\nwant\n%s", got, c.want)
		}
	}
}

func TestCellsThatAreNotData(t *testing.T) {
	const never = "b.xlsx: 1 of its formulas were never calculated, and are taken as missing (the first is at row 2)"
	for _, c := range []struct{ onLoad, cells, want, warning string }{
		{"0", `<c><v>1001.0</v></c><c><v>1.2345678E7</v></c>`, "1001|12345678", ""},
		{"0", `<c t="e"><v>#N/A</v></c><c r="B2" t="e"><v>#DIV/0!</v></c>`, "#N/A|#N/A", "b.xlsx: 1 of its cells hold an error"},
		{"0", `<c><v>1</v></c><c><f>1-1</f><v>0</v></c>`, "1|0", ""},
		{"1", `<c><v>0</v></c><c t="str"><f>""</f><v/></c>`, "0|", ""},
		{"1", `<c><v>0</v></c><c><f>1+1</f><v/></c>`, "0|", never},
		{"true", `<c><v>0</v></c><c><f t="shared"/><v>0</v></c>`, "0|#N/A", never},
		{"1", `<c><f>1-1</f><v>0</v></c><c><f>1+1</f><v>2</v></c>`, "0|2", "b.xlsx: 1 of its formulas are taken as 0"},
	} {
		workbook := strings.Replace(otherWorkbook, "</x:sheets>", `</x:sheets><x:calcPr fullCalcOnLoad="`+c.onLoad+`"/>`, 1)
		sheet := `<worksheet><sheetData><row><c><v>8</v></c><c><v>9</v></c></row><row>` + c.cells + `</row></sheetData></worksheet>`
		got := textOf(t, zipped(t, workbook, otherLinks, otherStrings, otherStyles, sheet), "one")
		if rest, ok := strings.CutPrefix(got, "8|9\n"+c.want+"\n"); !ok || !strings.HasPrefix(rest, c.warning) || c.warning == "" && rest != "" {
			t.Errorf("%s gives %q", c.cells, got)
		}
	}
}

func TestChangedByteIsAnError(t *testing.T) {
	content := zipped(t, otherWorkbook, otherLinks, otherStrings, otherStyles, otherSheet)
	if got := textOf(t, bytes.Replace(content, []byte("366"), []byte("367"), 1), ""); !strings.Contains(got, "checksum") {
		t.Errorf("got %q", got)
	}
}

// readsOrRefuses checks that an archive gives text within the budget, or an error that names the file.
func readsOrRefuses(t *testing.T, content []byte) {
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return
	}
	var out bytes.Buffer
	b := &book{path: "b.xlsx", archive: archive, most: 1 << 16}
	if err := b.writeText(t.Context(), &out, "", dataset.Options{}); err != nil && !strings.HasPrefix(err.Error(), b.path) {
		t.Fatal(err)
	}
	if out.Len() > b.most {
		t.Fatalf("%d bytes of text", out.Len())
	}
}

func FuzzParts(f *testing.F) {
	f.Add(otherWorkbook, otherLinks, otherStrings, otherStyles, otherSheet)
	f.Add(otherWorkbook, otherLinks, otherStrings, otherStyles, sheetXML)
	f.Fuzz(func(t *testing.T, workbook, links, text, styles, sheet string) {
		readsOrRefuses(t, zipped(t, workbook, links, text, styles, sheet))
	})
}

// FuzzCell keeps the XML whole, so that the changes reach what is made of it.
func FuzzCell(f *testing.F) {
	f.Add("2", "B2", "n", "1", "44270.5", "d-mmm", "A1:A2")
	f.Add("9", "XFD9", "s", "0", "1", `0.0 "mg"`, "B1:B9")
	f.Add("", "", "", "1", "1e308", "000", "")
	f.Fuzz(func(t *testing.T, row, place, kind, style, value, code, merged string) {
		styles := `<styleSheet><numFmts><numFmt numFmtId="164" formatCode='` + code + `'/></numFmts><cellXfs><xf/><xf numFmtId="164"/></cellXfs></styleSheet>`
		sheet := `<worksheet><row><c><v>1</v></c><c><v>2</v></c></row><row r="` + row + `"><c><v>3</v></c>` +
			`<c r="` + place + `" t="` + kind + `" s="` + style + `"><v>` + value + `</v></c></row><mergeCell ref="` + merged + `"/></worksheet>`
		readsOrRefuses(t, zipped(t, otherWorkbook, otherLinks, otherStrings, styles, sheet))
	})
}

func FuzzArchive(f *testing.F) {
	f.Add(zipped(f, otherWorkbook, otherLinks, otherStrings, otherStyles, otherSheet))
	f.Fuzz(readsOrRefuses)
}
