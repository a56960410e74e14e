package study

import (
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"widesel/family"
)

// files maps names to contents, in which | ends a line.
type files map[string]string

const (
	data  = "id,g1,g2,g3|a,0,1,2|b,1,1,0|c,2,0,0|d,0,0,1|e,1,2,2|f,2,1,0"
	fam   = `"7" 1 0 0 1 1|"8" 1 0 0 2 2|"9" 1 0 0 1 2|"10" 1 0 0 1 1|"11" 1 0 0 1 -9`
	bim   = "1 rs1 0 10 A G|1 rs2 0 20 C T"
	calls = "\x6c\x1b\x01\x2c\x03\xb0\x02"
)

// pheno writes a table of the samples of data from columns given as "name cell cell ...".
func pheno(columns ...string) files {
	rows := strings.Fields("id a b c d e f")
	for _, column := range columns {
		for i, cell := range strings.Fields(column) {
			rows[i] += "," + cell
		}
	}
	return files{"p": strings.Join(rows, "|")}
}

func (f files) with(name, content string) files {
	f[name] = content
	return f
}

// run loads a study in a new folder, and returns an account of its features, traits, messages and errors.
// DATA is the file d, and the files p and c are the phenotypes and covariates.
func run(t *testing.T, given files, opt Options) string {
	t.Chdir(t.TempDir())
	for _, set := range []files{{"d": data, "x.bed": calls, "x.bim": bim, "x.fam": fam}, given} {
		for name, content := range set {
			if err := os.WriteFile(name, []byte(strings.ReplaceAll(content, "|", "\n")), 0o600); err != nil {
				t.Fatal(err)
			}
		}
	}
	if opt.Data == nil {
		opt.Data = []string{"d"}
	}
	if given["p"] != "" {
		opt.Pheno = list("p")
	}
	if given["c"] != "" {
		opt.Covar = list("c")
	}
	var out strings.Builder
	opt.Log = func(m string) { fmt.Fprintln(&out, "log:", m) }
	opt.Warn = func(m string) { fmt.Fprintln(&out, "warning:", m) }
	s, err := Load(t.Context(), opt)
	if err != nil {
		return out.String() + "fatal: " + err.Error()
	}
	defer s.Set.Close()
	fmt.Fprintf(&out, "features %v factors %v traits %v counts %v inputs %v\n", s.Features, s.PenaltyFactors, s.Traits, s.Counts, s.Inputs)
	for i := range s.Traits {
		if trait, err := s.Trait(i); err != nil {
			fmt.Fprintln(&out, "failed:", err)
		} else {
			fmt.Fprintf(&out, "{%v %v %v %v %v %v}\n", trait.Name, trait.Rows, trait.Y, trait.Event, trait.Folds, strings.ReplaceAll(fmt.Sprint(trait.Covariates), " false}", "}"))
		}
	}
	return out.String()
}

type scenario struct {
	name  string
	files files
	opt   Options
	want  []string // parts of the account; any warning, failure or fatal error must be among them
}

func check(t *testing.T, scenarios []scenario) {
	for _, s := range scenarios {
		t.Run(s.name, func(t *testing.T) {
			got := run(t, s.files, s.opt)
			for _, want := range s.want {
				if !strings.Contains(got, want) {
					t.Errorf("missing %q in:\n%s", want, got)
				}
			}
			for _, mark := range []string{"warning:", "failed:", "fatal:"} {
				if strings.Contains(got, mark) && !strings.Contains(strings.Join(s.want, ""), mark) {
					t.Errorf("unexpected %q in:\n%s", mark, got)
				}
			}
		})
	}
}

func list(items ...string) []string { return items }

const y = "y 1 2 3 4 5 6"

func TestMatching(t *testing.T) {
	bed := Options{Data: list("x")}
	check(t, []scenario{
		{"other order and extra samples", files{"p": "who,y|z,9|d,4|'b',2|a,1|c,3"}, Options{},
			list("{y [0 1 2 3] [1 2 3 4]", "matched on IID: 4 of its 5 rows", "counts {6 6 6 4 3 3 3 3 [{p IID 5 4}]}")},
		{"quoted FID is the name", files{"p": "FamID,y|9,3|7,1|8,2"}, bed, list("matched on FID:", "{y [0 1 2] [1 2 3]", "inputs [x.bed x.bim x.fam p]")},
		{"few match", files{"d": data + "|g,0,0,0", "p": "id,y|a,1|b,2|c,3|t,1|u,1|v,1|w,1"}, Options{}, list("warning: only 3 samples match")},
		{"none match", files{"p": "id,y|007,1|008,2"}, bed, list("fatal: no sample of p", `"007", "008"`, `"7 1", "8 1"`)},
		{"repeated", files{"p": "id,y|a,1||b,2|a,3"}, Options{}, list(`fatal: p, lines 2 and 5: sample ID "a" is repeated`)},
		{"repeated under the key", files{"p": "FID IID y|1 a 1|2 a 2"}, Options{}, list("fatal: p, lines 2 and 3")},
		{"no IDs in the table", files{"p": "y|1|2"}, Options{PhenoNames: list("y")}, list("fatal: p has no column of sample IDs")},
		{"in order", files{"d": "g|0|1|2", "p": "y,z|1.5,1|2,5|3,2"}, Options{}, list("warning: DATA has no sample names", "traits [y z]")},
		{"in order with IDs", files{"d": "g|0|1|2", "p": "eid,y|11,1|12,5|13,2"}, Options{}, list("warning:", `"eid" are not used`, "traits [y]")},
		{"in order, other count", files{"d": "g|0|1|2", "p": "y|1|2"}, Options{}, list("fatal: DATA has no sample names and 3 rows")},
		{"IDs taken for a feature", files{"d": "nr,g|1,0|2,1", "p": "nr,y|2,1|1,5"}, Options{}, list("fatal:", "--id-column nr")},
		{"features in rows", files{"d": "gene,c,b,a|u,1,2,3|v,4,5,7", "p": "id,y|a,1|b,2|c,3"}, Options{}, list("features [0 1]", "{y [0 1 2] [3 2 1]")},
	})
}

func TestRoles(t *testing.T) {
	check(t, []scenario{
		{"defaults", pheno(y, "age 5 6 7 8 9 NA", "k 7 3 7 3 10 3").with("c", "IID,age|a,1|b,2|c,3|d,4|e,6"), Options{Folds: "K"},
			list("traits [y]", "{y [0 1 2 3 4] [1 2 3 4 5] [] [1 0 1 0 2] [{age age  [1 2 3 4 6]}]}")},
		{"range and DATA", pheno(y, "PC1 1 0 1 0 1 0", "PC2 1 1 1 0 0 0"), Options{CovarNames: list("pc{1:2}", "g2", "PC1")},
			list("features [0 2]", "traits [y]", "[{PC1 PC1  [1 0 1 0 1 0]} {PC2 PC2  [1 1 1 0 0 0]} {g2 g2  [1 1 0 0 2 1]}]}")},
		{"0, 1 and 2 are all kept", nil, Options{PhenoNames: list("g1")}, list("features [1 2]", "{g1 [0 1 2 3 4 5] [0 1 2 0 1 2]")},
		{"trait also in DATA", files{"p": data}, Options{PhenoNames: list("g3")}, list("features [0 1]")},
		{"variant as covariate", nil, Options{Data: list("x.bed"), CovarNames: list("rs1"), Outcome: family.Binomial},
			list("features [1]", "{PHENO1 [0 1 2 3] [0 1 1 0] [] [] [{rs1 rs1  [2 0 1 2]}]}")},
		{"text trait first in DATA", files{"d": "y,g|case,1|control,2|case,0|control,1"}, Options{PhenoNames: list("y"), Outcome: family.Binomial},
			list("{y [0 1 2 3] [1 0 1 0]")},
		{"no trait", nil, Options{}, list("fatal: no trait was named")},
		{"misspelt", pheno("hdl 1 2 3 4 5 6"), Options{PhenoNames: list("hdl2")}, list(`fatal: --pheno-name: no column "hdl2" in p or d; nearest: "hdl"`)},
		{"two fit", pheno("bmi 1 2 3 4 5 6", "BMI 1 2 3 4 5 6"), Options{PhenoNames: list("Bmi")}, list("fatal:", "fits more than one")},
		{"name twice", pheno(y, y), Options{}, list("fatal:", `more than one column named "y"`)},
		{"two roles", pheno(y), Options{PhenoNames: list("y"), CovarNames: list("Y")}, list("fatal:", "only one role")},
		{"falling range", pheno(y), Options{CovarNames: list("PC{3:1}")}, list("fatal:", "must rise")},
		{"levels of the trait's rows", pheno("y NA 2 3 4 5 6", "s aa u t u t NA"), Options{CovarNames: list("s")},
			list("{y [1 2 3 4] [2 3 4 5] [] [] [{s=u s u [1 0 1 0]}]}")},
		{"numbers as levels", pheno(y, "s 10 9 X 9 10 X"), Options{CovarNames: list("s")},
			list("warning: p: covariate \"s\" mixes", "[{s=10 s 10 [1 0 0 0 1 0]} {s=X s X [0 0 1 0 0 1]}]")},
		{"bad cell in a measurement", pheno(y, "w 1.5 2 3 4O 5 6"), Options{CovarNames: list("w")}, list(`fatal: p, line 5, column "w"`)},
		{"misspelt level", pheno(y, "s u u U t t t"), Options{CovarNames: list("s")}, list("warning:", `only one sample has: "U"`)},
		{"too many levels", pheno(y, "s q r s t u v"), Options{CovarNames: list("s")}, list("failed:", "too many for indicators")},
		{"one fold", pheno(y, "k 1 1 1 1 1 1"), Options{Folds: "k"}, list("failed:", "in one fold")},
	})
}

func TestOutcomes(t *testing.T) {
	binary, survival := Options{Outcome: family.Binomial}, Options{Outcome: family.Cox, Event: "e"}
	withCode := Options{}
	withCode.Read.Missing = []string{"-9"}
	check(t, []scenario{
		{"missing codes", pheno("y 1 -9 n/a 4 5 -7.5"), Options{}, list("{y [0 3 4 5] [1 4 5 -7.5]", "warning: p: -9 is taken as missing")},
		{"-9 among low values", pheno("y 1 -9 -8 4 5 6"), Options{}, list("warning:", "--missing -9", "[1 -9 -8 4 5 6]")},
		{"--missing", pheno("y 1 -9.0 -8 4 5 6"), withCode, list("[1 -8 4 5 6]")},
		{"faults stay with their trait", pheno("k 2 2 2 2 2 2", "few 1 2 NA NA NA NA", "bad 1 2 Inf 4 5 6", y), Options{},
			list(`failed: p: trait "k" is constant`, "too few samples: 2 of 6", `p, line 4, column "bad"`, "{y [0 1 2 3 4 5]")},
		{"bad cell in DATA", files{"d": "y,g|1,0||x,1|3,2"}, Options{PhenoNames: list("y")}, list(`failed: d, line 4, column "y"`)},
		{"two values", pheno("y 1 2 1 2 1 2"), Options{}, list("warning:", "--family binomial")},
		{"binary codings", pheno("a 0 1 1 0 0 0", "b 1 2 2 1 1 1", "c No YES yes no no no", "d false TRUE true false false false"), binary,
			list("{a [0 1 2 3 4 5] [0 1 1 0 0 0]", "{b [0 1 2 3 4 5] [0 1 1 0 0 0]", "{c [0 1 2 3 4 5] [0 1 1 0 0 0]",
				"{d [0 1 2 3 4 5] [0 1 1 0 0 0]", "2 cases and 4 controls")},
		{"0 beside 1 and 2", pheno("y 0 1 2 1 2 -9"), binary, list("warning:", "{y [1 2 3 4] [0 1 0 1]")},
		{"bad binary", pheno("a 0 1 3 0 1 0", "b case control cse case control case", "c 0 0 0 1 0 0", "d 0 2 0 2 0 2"), binary,
			list(`failed: p, line 4, column "a"`, `line 4, column "b"`, `"c" needs at least two cases`, `line 3, column "d"`)},
		{"skewed", files{"d": "y,g" + strings.Repeat("|0,1|1,0", 30) + "|20,0"}, Options{PhenoNames: list("y"), NormalTails: true}, list("warning:", "skewed")},
		{"rare class", files{"d": "y,g" + strings.Repeat("|0,1", 19) + "|1,0|1,0"}, Options{PhenoNames: list("y"), Outcome: family.Binomial, NormalTails: true}, list("warning:", "--tails normal")},
		{"counts", pheno("a 0 1 -1 3 4 5", "b 0 1 2.5 3 4 5"), Options{Outcome: family.Poisson}, list(`failed: p, line 4, column "a": expected a count`, "warning: b has")},
		{"survival", pheno(y, "e 1 2 2 NA 1 2", "t 1 2 3 4 -5 6"), survival,
			list("{y [0 1 2 4 5] [1 2 3 5 6] [0 1 1 0 1]", "3 events and 2 censored", `failed: p, line 6, column "t": expected a time`)},
		{"three event values", pheno(y, "e 0 1 2 0 1 2"), survival, list(`fatal: p, line 4, column "e"`)},
		{"no events", pheno(y, "e 0 0 0 0 0 0"), survival, list("failed:", "has no events")},
	})
}

func TestSelection(t *testing.T) {
	choose := func(sel Selection) Options { return Options{Selection: sel} }
	const messy = "id,g,note,typo|a,0,u,1|b,1,v,l|c,2,w,1"
	check(t, []scenario{
		{"samples", pheno(y).with("k", "FID IID|0 a|0 b|0 c|d|e|0 zz").with("r", "b"), choose(Selection{Keep: []string{"k"}, Remove: []string{"r"}}),
			list("{y [0 2 3 4]", "warning: --keep k: 1 of its 6 entries match nothing", "counts {6 5 4 4 ")},
		{"a list with PLINK 2's header", pheno(y).with("k", "#IID SEX|a 1|c 2|d 1"), choose(Selection{Keep: []string{"k"}}), list("{y [0 2 3]")},
		{"a list leaves the coding alone", pheno("y 1 -9 3 4 5 -20").with("r", "f"), choose(Selection{Remove: []string{"r"}}), list("warning:", "[1 -9 3 4 5]")},
		{"bad cell in a removed sample", pheno("y 1 2 3 4 5 ?").with("r", "f"), choose(Selection{Remove: []string{"r"}}), list("[1 2 3 4 5]")},
		{"no sample left", pheno(y).with("k", "A"), choose(Selection{Keep: []string{"k"}}), list("fatal: --keep k leaves no samples", `start with "a"`)},
		{"features", pheno(y).with("in", "g3 g1|g9").with("out", "g1"), choose(Selection{Extract: []string{"in"}, Exclude: []string{"out"}}),
			list("features [2]", `warning: --extract in: 1 of its 2 entries match nothing in DATA ("g9")`, "3 3 2 1 [")},
		{"lists add up", pheno(y).with("k", "a|b").with("l", "b|c|d").with("r", "a").with("s", "zz"),
			choose(Selection{Keep: []string{"k", "l"}, Remove: []string{"r", "s"}}), list("{y [1 2 3]", "warning: --remove s: 1 of")},
		{"absent list", pheno(y), choose(Selection{Exclude: []string{"gone"}}), list("fatal: --exclude: cannot read gone")},
		{"bad cell", pheno(y).with("d", messy), Options{}, list(`fatal: d, line 3, column "typo"`, "--ignore typo")},
		{"ignored", pheno(y).with("d", messy), choose(Selection{Ignore: list("Typo", "id")}), list(`warning: skipping columns of DATA that hold only text: "note"`)},
		{"ignored feature", pheno(y), choose(Selection{Ignore: list("g{1:2}")}), list("features [2]")},
		{"unknown to --ignore", pheno(y), choose(Selection{Ignore: list("g33")}), list("fatal: --ignore", `nearest: "g3"`)},
		{"factors", pheno(y).with("f", "id;factor|g3;0,5|g1;0"), Options{PenaltyFactor: "f"}, list("factors [0 1 0.5]")},
		{"negative factor", pheno(y).with("f", "g1 -1"), Options{PenaltyFactor: "f"}, list("fatal: f (--penalty-factor), feature \"g1\"")},
		{"infinite factor", pheno(y).with("f", "g1 Inf"), Options{PenaltyFactor: "f"}, list("fatal:", "finite factor")},
		{"two factors", pheno(y).with("f", "g1 1|g1 2"), Options{PenaltyFactor: "f"}, list("fatal:", "both 1 and 2")},
		{"factors without names", pheno(y).with("f", "1|2|3"), Options{PenaltyFactor: "f"}, list("fatal:", "name and its factor")},
	})
}

// A trait is the same whatever the order of the phenotype file's rows, and whatever stands beside it.
func TestTraitIgnoresRowOrderAndOtherTraits(t *testing.T) {
	cells := func(values ...string) *rapid.Generator[[]string] {
		return rapid.SliceOfN(rapid.SampledFrom(values), 6, 6)
	}
	complete := 0
	for seed := range 40 {
		column := func(name string, offset int, values ...string) string {
			return name + " " + strings.Join(cells(values...).Example(3*seed+offset), " ")
		}
		trait, site := column("y", 0, "1", "2.5", "4", "7", "NA"), column("site", 1, "north", "south", "east", "-9")
		rows := strings.Split(pheno(column("z", 2, "1", "NA", "bad"), site, trait)["p"], "|")
		shuffled := slices.Concat(rows[:1], rapid.Permutation(rows[1:]).Example(seed))
		var got [2][]string
		for k, given := range []files{pheno(trait, site), {"p": strings.Join(shuffled, "|")}} {
			for line := range strings.Lines(run(t, given, Options{CovarNames: list("site")})) {
				if strings.HasPrefix(line, "{y ") {
					got[k] = append(got[k], line)
				}
			}
		}
		if complete += len(got[0]); !reflect.DeepEqual(got[0], got[1]) {
			t.Errorf("%s; %s:\n%q\n%q", trait, site, got[0], got[1])
		}
	}
	if complete < 10 {
		t.Errorf("only %d traits could be prepared", complete)
	}
}
