package main

import (
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"
)

// TestCombinations runs random combinations of flags on random cohorts. Each draw depends on its number alone.
// For more of them, or others:
//
//	WIDESEL_DRAWS=5000 WIDESEL_FIRST_DRAW=1 go test ./cmd/widesel -run 'TestCombinations$' -timeout 1h
func TestCombinations(t *testing.T) {
	const mostIdle, fewestToJudge = 0.15, 100
	draws := 120
	if testing.Short() {
		draws = 15
	}
	first, draws := countFromEnvironment(t, "WIDESEL_FIRST_DRAW", 1), countFromEnvironment(t, "WIDESEL_DRAWS", draws)
	var ran, refused, unfit atomic.Int64
	t.Cleanup(func() {
		t.Logf("of %d draws, %d were refused and %d could not be fitted", ran.Load(), refused.Load(), unfit.Load())
		if ran.Load() >= fewestToJudge && float64(refused.Load()+unfit.Load()) > mostIdle*float64(ran.Load()) {
			t.Errorf("that is over %g%%, so too little is tested", 100*mostIdle)
		}
	})
	for number := first; number < first+draws; number++ {
		t.Run(strconv.Itoa(number), func(t *testing.T) {
			t.Parallel()
			ran.Add(1)
			c := newTrial(t, newDraw(number))
			switch status, said := c.try(c.draw, "--threads 1 --out one/r"); {
			case status == 0:
				c.checkNumbers(said)
				c.checkThreads()
				c.checkResuming()
				c.checkOtherWork()
				c.checkGoAPI()
			case status == exitUsage:
				refused.Add(1)
				t.Log("refused:", said)
			case status == exitFailed && c.draw.cannotBeFitted(said):
				unfit.Add(1)
				t.Log("unfit:", said)
			default:
				t.Errorf("exit status %d: %s", status, said)
			}
		})
	}
}

// cannotBeFitted reports whether an error rightly blames the data.
func (d *draw) cannotBeFitted(said string) bool {
	reasons := []string{
		`no penalised feature is left`,
		`--pcs is \d+, but \d+ samples and \d+ features allow at most`,
		`these samples and features have only \d+ principal components`,
		`no feature of .* is left for --(pcs|mixed) among`,
		`no feature can be fitted to half of the samples`, // Rare variants may vary in one half only.
		`a global minimum needs a known σ²`,
		`the adaptive lasso first fits all the features without a penalty, and they separate the outcomes`,
		`can be fitted: the rule's choice has no finite estimate`,
		`(held-out samples|try other folds\)|can be fitted): no sample is at risk at an event without having that event`,
	}
	if d.has("pheno-name=few_cases", "event=few_events", "strata=pair") { // With more cases, events or samples at risk, these would be false.
		reasons = append(reasons,
			`\d+ folds are more than the \d+`,
			`separates the cases from the controls`,
			`a feature with a penalty factor of 0 has no finite estimate`,
			`held-out samples of trait "\w+" (are all cases|are all controls|have no events)`,
			`predicts the (trait|outcome) all but perfectly`)
	}
	return regexp.MustCompile(`(?m)^widesel: .*(` + strings.Join(reasons, "|") + `)`).MatchString(said)
}

func countFromEnvironment(t *testing.T, name string, otherwise int) int {
	text := os.Getenv(name)
	if text == "" {
		return otherwise
	}
	n, err := strconv.Atoi(text)
	if err != nil || n < 0 {
		t.Fatalf("%s must be a count, not %q", name, text)
	}
	return n
}

// trial is a draw with its files. The results of its first run are in the folder "one".
type trial struct {
	site
	draw *draw
}

func newTrial(t *testing.T, d *draw) trial {
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("\nwidesel simulate %s\nwidesel %s\nTo repeat this, and keep traits.tsv and the other files:\n"+
				"WIDESEL_FIRST_DRAW=%d WIDESEL_DRAWS=1 go test ./cmd/widesel -run 'TestCombinations$' -v -artifacts -outputdir /tmp",
				d.recipe, d.args(), d.number)
		}
	})
	c := trial{site{t, t.ArtifactDir()}, d}
	d.write(c.site, d.number)
	return c
}

// try runs a draw with further flags. Whatever else comes of that, it must not be a panic.
func (c trial) try(d *draw, flags string) (status int, said string) {
	cmd := c.command(d.args() + " " + flags)
	cmd.Env = append(cmd.Env, "WIDESEL_SAVE_EVERY=1h")
	output, err := cmd.CombinedOutput()
	said = string(output)
	// Go ends a panic that is not recovered with the status of a usage error.
	if cmd.ProcessState == nil || strings.Contains(said, "this is a bug in widesel") || strings.Contains(said, "\ngoroutine ") {
		c.Fatalf("%s: %v\n%s", strings.Join(cmd.Args, " "), err, said)
	}
	return cmd.ProcessState.ExitCode(), said
}

// succeeds runs the trial's own draw again.
func (c trial) succeeds(flags string) bool {
	status, said := c.try(c.draw, flags)
	if status != 0 {
		c.Errorf("with %s, exit status %d: %s", flags, status, said)
	}
	return status == 0
}

// files returns the tables, lists and models in a folder, by name.
func (c trial) files(folder string) map[string]string {
	files := map[string]string{}
	for _, pattern := range []string{"/*.tsv", "/*.txt", "/*.model.json"} {
		for _, path := range c.glob(folder + pattern) {
			files[filepath.Base(path)] = c.read(folder + "/" + filepath.Base(path))
		}
	}
	return files
}

// checkSame compares a folder with that of the first run.
func (c trial) checkSame(folder, circumstance string) {
	got, want := c.files(folder), c.files("one")
	if len(got) != len(want) {
		c.Errorf("%s, there are %d files and not %d", circumstance, len(got), len(want))
	}
	for _, name := range slices.Sorted(maps.Keys(want)) {
		if got[name] != want[name] {
			c.Errorf("%s, %s differs", circumstance, name)
		}
	}
}

func (c trial) checkThreads() {
	threads := fmt.Sprint("--threads ", newDice("threads", c.draw.number).between(2, 5))
	if c.succeeds(threads + " --out several/r") {
		c.checkSame("several", "with "+threads)
	}
}

func (c trial) checkResuming() {
	if c.succeeds("--threads 1 --shard 1/2 --out resumed/r") && c.succeeds("--threads 1 --out resumed/r") {
		c.checkSame("resumed", "after --shard 1/2")
	}
}

// checkOtherWork resumes from the work of a run that differs in one flag. That is often --tails, which the
// names of saved units must tell apart, since it is no part of their fingerprint.
func (c trial) checkOtherWork() {
	r := newDice("other work", c.draw.number)
	if !c.draw.has("split", "perm", "cv", "fvr", "bag") && !r.chance(0.2) {
		return
	}
	other := *c.draw
	other.flags = maps.Clone(other.flags)
	e := pick(r, other.entries()...)
	switch value := e.drawValue(&other, r); {
	case r.chance(0.5):
		other.flags["tails"] = "saddlepoint"
		if c.draw.has("tails=saddlepoint") {
			other.flags["tails"] = "normal"
		}
	case value != other.flags[e.name]:
		other.flags[e.name] = value
	default:
		delete(other.flags, e.name)
	}
	const flags = "--threads 1 --shard 1/1 --out other/r"
	if status, _ := c.try(&other, flags); status == 0 && c.succeeds("--threads 1 --out other/r") {
		c.checkSame("other", fmt.Sprintf("after `widesel %s %s`", other.args(), flags))
	}
}

func (c trial) checkGoAPI() {
	p := newGoProgram(c.draw, c.dir)
	if err := p.run(c.Context(), c.draw.file); err != nil {
		c.Errorf("the command succeeds, but the Go API fails: %v", err)
		return
	}
	table := func(name string) string { return fmt.Sprintf("one/r.%s.%s.tsv", p.trait.Name, name) }
	want := c.cells(table("selected"), "id")
	slices.Sort(want)
	if slices.Sort(p.selected); !slices.Equal(p.selected, want) {
		c.Errorf("the command selects %v, and the Go API %v", want, p.selected)
	}
	near := func(a, b float64) bool {
		return scalar.Same(a, b) || scalar.EqualWithinAbsOrRel(a, b, 1e-9, 1e-6)
	}
	for at, got := range p.columns {
		if want := c.numbers(table(at.table), at.column); !slices.EqualFunc(got, want, near) {
			c.Errorf("%s of %s.tsv is\n%v, and by the Go API\n%.12g", at.column, at.table, want, got)
		}
	}
}

// columnRanges has the limits of the columns that must be more than finite.
var columnRanges = []struct {
	least, most float64
	columns     string
}{
	{0, 1, "mfdr mfdr_perm mfdr_loci local_mfdr fsr fvr pip q p p_normal p_mono r2 r2_lead frequency missing chosen convex"},
	{0, math.MaxFloat64, "se mfdr_perm_se cv_se holdout_se fvr_se ef ef_normal ef_perm lambda kkt deviance cv_error holdout_error " +
		"statistic neg_log10_p ratio selected loci sets size pos start end"},
	{1, math.MaxFloat64, "step locus set"},
	{-math.MaxFloat64, 1, "r2_adj"},
}

func inRange(column, cell string) bool {
	x, err := strconv.ParseFloat(cell, 64)
	for _, r := range columnRanges {
		if slices.Contains(strings.Fields(r.columns), column) {
			return cell == "NA" || err == nil && x >= r.least && x <= r.most
		}
	}
	return !math.IsNaN(x) && !math.IsInf(x, 0) // Text gives 0.
}

var notFinite = regexp.MustCompile(`.{0,60}\b(NaN|Inf)\b.{0,60}`)

// checkNumbers looks through what the first run said and wrote.
func (c trial) checkNumbers(said string) {
	if found := notFinite.FindString(said); found != "" {
		c.Errorf("the console has %q", found)
	}
	for _, path := range c.glob("one/*.html") {
		if found := notFinite.FindString(c.read("one/" + filepath.Base(path))); found != "" {
			c.Errorf("the report has %q", found)
		}
	}
	for _, path := range c.glob("one/*.tsv") {
		c.checkTable("one/" + filepath.Base(path))
	}
}

func (c trial) checkTable(name string) {
	header, _, _ := strings.Cut(c.read(name), "\n")
	columns := strings.Split(header, "\t")
	for _, column := range columns {
		cells := c.cells(name, column)
		if row := slices.IndexFunc(cells, func(cell string) bool { return !inRange(column, cell) }); row >= 0 {
			c.Errorf("%s has %s = %s in row %d", name, column, cells[row], row+1)
		}
	}
	if slices.Contains(columns, "lower") {
		upper := c.numbers(name, "upper")
		for row, lower := range c.numbers(name, "lower") {
			if lower > upper[row] {
				c.Errorf("%s has lower = %v and upper = %v in row %d", name, lower, upper[row], row+1)
			}
		}
	}
}
