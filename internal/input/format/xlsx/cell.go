package xlsx

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"
)

// cell is a sheet's c element.
type cell struct {
	Place  string   `xml:"r,attr"`
	Type   string   `xml:"t,attr"`
	Style  int      `xml:"s,attr"`
	Value  string   `xml:"v"`
	Inline richText `xml:"is"`
	// Formula is nil if the cell has none.
	Formula *struct{} `xml:"f"`
}

// richText is plain, or in runs that each have a font. Phonetic hints are left out.
type richText struct {
	Plain string   `xml:"t"`
	Runs  []string `xml:"r>t"`
}

func (t *richText) String() string { return unescape(t.Plain + strings.Join(t.Runs, "")) }

// patterns are compiled at the first workbook, not at every start of the program.
var patterns = sync.OnceValue(func() (p struct{ escape, literals, dateCodes, digitCodes, merged *regexp.Regexp }) {
	p.escape = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)
	// literals are the parts of a number format that are not codes, such as "mg/dl" or [Red].
	p.literals = regexp.MustCompile(`"[^"]*"|\\.|[_*].|\[[^\]]*\]|(?i:general)`)
	p.dateCodes = regexp.MustCompile(`(?i)[ymdhs]`)
	p.digitCodes = regexp.MustCompile(`[#?]|(^|[^.0])0`)
	p.merged = regexp.MustCompile(`mergeCell\s+ref=["']([A-Z]+)([0-9]+):([A-Z]+)([0-9]+)`)
	return p
})

// unescape restores the characters that XML cannot hold, which Excel writes as _x000D_.
func unescape(text string) string {
	if !strings.Contains(text, "_x") {
		return text
	}
	return patterns().escape.ReplaceAllStringFunc(text, func(escape string) string {
		code, _ := strconv.ParseUint(escape[2:6], 16, 16)
		return string(rune(code))
	})
}

// text returns a cell as it is stored, but a date as a date, and a whole number in digits alone, with the zeros that its format puts before it.
func (b *book) text(c *cell) (string, error) {
	switch {
	case c.Type == "inlineStr":
		return c.Inline.String(), nil
	case c.Type == "s" && c.Value != "":
		k, err := strconv.Atoi(strings.TrimSpace(c.Value))
		if err != nil || k < 0 || k >= len(b.strings) {
			return "", fmt.Errorf("cell %.12s refers to text that is not there", c.Place)
		}
		return b.strings[k], nil
	case c.Type != "" && c.Type != "n":
		return unescape(c.Value), nil
	}
	const lastDay = 2958465 // 9999-12-31
	var format numberFormat
	if c.Style >= 0 && c.Style < len(b.formats) {
		format = b.formats[c.Style]
	}
	switch x, notNumber := strconv.ParseFloat(c.Value, 64); {
	case notNumber != nil:
	case format.isDate && x >= 0 && x <= lastDay:
		return b.date(x), nil
	case format.digits > 0 && x >= 0 && x == math.Trunc(x):
		return fmt.Sprintf("%0*.0f", format.digits, x), nil
	case x == math.Trunc(x) && math.Abs(x) < 1<<53 && strings.ContainsAny(c.Value, ".eE"): // Some programs store the ID 1001 as 1001.0, or 1.001E3.
		return strconv.FormatFloat(x, 'f', 0, 64), nil
	}
	return c.Value, nil
}

// date writes a count of days as a date, a time of day, or both.
func (b *book) date(days float64) string {
	epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if b.from1904 {
		epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	} else if days < 60 { // Excel has a 29 February 1900.
		epoch = epoch.AddDate(0, 0, 1)
	}
	whole, part := math.Modf(days)
	elapsed := time.Duration(part * float64(24*time.Hour)).Round(time.Second)
	moment := epoch.AddDate(0, 0, int(whole)).Add(elapsed)
	switch {
	case days < 1:
		return moment.Format(time.TimeOnly)
	case elapsed%(24*time.Hour) == 0:
		return moment.Format(time.DateOnly)
	}
	return moment.Format(time.DateTime)
}

// numberFormat is what matters of the way in which a style shows numbers.
type numberFormat struct {
	isDate bool
	digits int // to which zeros pad a whole number, or 0
}

func (b *book) loadFormats(part string) error {
	if b.find(part) == nil {
		return nil
	}
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Custom []format `xml:"numFmts>numFmt"`
		Used   []format `xml:"cellXfs>xf"`
	}
	if err := decodePart(b, part, &styles); err != nil {
		return err
	}
	custom := map[int]numberFormat{}
	for _, f := range styles.Custom {
		custom[f.ID] = parseFormat(f.Code)
	}
	for _, style := range styles.Used {
		f, isCustom := custom[style.ID]
		if !isCustom {
			f.isDate = isBuiltInDate(style.ID)
		}
		b.formats = append(b.formats, f)
	}
	return nil
}

func parseFormat(code string) numberFormat {
	const mostDigits = 30
	p := patterns()
	code = p.literals.ReplaceAllString(code, "")
	if len(code) > 1 && len(code) <= mostDigits && strings.Trim(code, "0") == "" {
		return numberFormat{digits: len(code)}
	}
	return numberFormat{isDate: p.dateCodes.MatchString(code) && !p.digitCodes.MatchString(code)}
}

// isBuiltInDate knows the formats of ECMA-376, 18.8.30, with those for East Asia.
func isBuiltInDate(id int) bool {
	return id >= 14 && id <= 22 || id >= 27 && id <= 36 || id >= 45 && id <= 47 || id >= 50 && id <= 58
}
