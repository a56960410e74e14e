package xlsx

import (
	"archive/zip"
	"bytes"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"widesel/internal/input/dataset"
)

const first = "Sheet1"

func must(t testing.TB, errs ...error) {
	t.Helper()
	for _, err := range errs {
		if err != nil {
			t.Fatal(err)
		}
	}
}

// fill writes rows from a cell on.
func fill(t testing.TB, f *excelize.File, sheet string, column, row int, rows ...[]any) {
	for i := range rows {
		cell, err := excelize.CoordinatesToCellName(column, row+i)
		must(t, err, f.SetSheetRow(sheet, cell, &rows[i]))
	}
}

func format(t testing.TB, f *excelize.File, cell, code string) {
	style, err := f.NewStyle(&excelize.Style{CustomNumFmt: &code})
	must(t, err, f.SetCellStyle(first, cell, cell, style))
}

func saved(t testing.TB, f *excelize.File) []byte {
	content, err := f.WriteToBuffer()
	must(t, err)
	return content.Bytes()
}

// textOf returns a sheet with bars for tabs, followed by any warning, or else the error.
func textOf(t *testing.T, content []byte, sheet string) string {
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("b.xlsx", content, 0o600))
	var out, warnings strings.Builder
	if err := WriteText(t.Context(), &out, "b.xlsx", sheet, dataset.Options{Warn: func(m string) { warnings.WriteString(m) }}); err != nil {
		return err.Error()
	}
	return strings.ReplaceAll(out.String(), "\t", "|") + warnings.String()
}

func TestCellsAreAsStored(t *testing.T) {
	f := excelize.NewFile()
	fill(t, f, first, 1, 1,
		[]any{"id", "x", "when", "note"},
		[]any{"007", 0.123456789, time.Date(2021, 3, 15, 0, 0, 0, 0, time.UTC), "two\nlines, \"so\""},
		[]any{8, 0.25, 44270.5, true},
		[]any{9, 54, 0.75},
		[]any{10, "1.5"})
	for cell, code := range map[string]string{"B2": "0.0", "A3": "000", "B3": "0%", "C3": "d-mmm", "B4": `0.0 "mg/dl"`, "C4": "h:mm"} {
		format(t, f, cell, code)
	}
	const want = "id|x|when|note\n007|0.123456789|2021-03-15|\"two lines, \"\"so\"\"\"\n008|0.25|2021-03-15 12:00:00|1\n9|54|18:00:00|\n10|1.5||\n"
	if got := textOf(t, saved(t, f), ""); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestTitlesMergesAndFootnotes(t *testing.T) {
	f := excelize.NewFile()
	fill(t, f, first, 1, 1, []any{"Table 1"})
	fill(t, f, first, 2, 3, []any{"id", "site"}, []any{"a", "north"}, []any{"b"}, nil, []any{"* fasting"})
	must(t, f.MergeCell(first, "A1", "C1"), f.MergeCell(first, "C4", "C5"))
	const want = "Table 1|\n\nid|site\na|north\nb|north\nb.xlsx: skipping 1 of its rows"
	if got := textOf(t, saved(t, f), ""); !strings.HasPrefix(got, want) {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestChoiceOfSheet(t *testing.T) {
	f := excelize.NewFile()
	fill(t, f, first, 1, 1, []any{"Read me"}, []any{"first"})
	for _, sheet := range []string{"hidden", "wave 1", "wave 2"} {
		_, err := f.NewSheet(sheet)
		must(t, err)
		fill(t, f, sheet, 1, 1, []any{"id", sheet}, []any{"a", 1})
	}
	must(t, f.SetSheetVisible("hidden", false))
	for sheet, want := range map[string]string{
		"":       "id|wave 1\na|1\nb.xlsx has 2 sheets with tables (\"wave 1\", \"wave 2\"), and the first is read; name one, as in \"b.xlsx#wave 1\"",
		"Wave 2": "id|wave 2\na|1\n",
		"wave3":  `b.xlsx has no sheet "wave3"; nearest: "wave 1", "wave 2"`,
	} {
		if got := textOf(t, saved(t, f), sheet); got != want {
			t.Errorf("%q: got\n%s\nwant\n%s", sheet, got, want)
		}
	}
}

// withSheet returns a workbook whose first sheet has the given XML.
func withSheet(t testing.TB, sheet string) []byte {
	whole := saved(t, excelize.NewFile())
	archive, err := zip.NewReader(bytes.NewReader(whole), int64(len(whole)))
	must(t, err)
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, f := range archive.File {
		if f.Name != "xl/worksheets/sheet1.xml" {
			must(t, w.Copy(f))
			continue
		}
		part, err := w.Create(f.Name)
		must(t, err)
		_, err = io.WriteString(part, sheet)
		must(t, err)
	}
	must(t, w.Close())
	return out.Bytes()
}

const sheetXML = `<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">` +
	`<sheetData><row r="1"><c r="A1"><v>1</v></c><c r="B1"><v>2</v></c></row><row r="2"><c r="A2" t="str"><v>a</v></c>` +
	`<c r="B2"><v>0.12345678901234568</v></c></row></sheetData><mergeCells><mergeCell ref="A2:A3"/></mergeCells></worksheet>`

func TestDamageIsAnError(t *testing.T) {
	whole := withSheet(t, sheetXML)
	if got := textOf(t, whole, ""); got != "1|2\na|0.12345678901234568\n" {
		t.Errorf("whole: got %q", got)
	}
	for name, content := range map[string][]byte{"file": whole[:len(whole)/2], "sheet": withSheet(t, sheetXML[:220])} {
		if got := textOf(t, content, ""); !strings.HasPrefix(got, "b.xlsx is a damaged workbook") {
			t.Errorf("%s cut short: got %q", name, got)
		}
	}
}
