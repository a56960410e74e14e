package main

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"widesel/family"
	"widesel/forward"
	"widesel/lasso"
	"widesel/matrix"
	"widesel/mfdr"
	"widesel/screen"
	"widesel/split"
)

// scan is a kind of trait in a cohort, with the least minor allele count.
type scan struct {
	cohort string
	mac    float64
	trait  string
}

func (s scan) features() string {
	name := map[string]string{"common": "common", "rare": "rare too", "covariate": "rare too, strong covariate",
		"ancestries": "rare too, two ancestries", "expression": "skewed expression"}[s.cohort]
	name = cmp.Or(name, s.cohort)
	if s.mac > 0 {
		name += ", `--mac 20`"
	}
	return name
}

// scansOf returns the scans of each of some traits, which are parted by commas.
func scansOf(cohort string, mac float64, traits string) (scans []scan) {
	for trait := range strings.SplitSeq(traits, ", ") {
		scans = append(scans, scan{cohort, mac, trait})
	}
	return scans
}

// defaultRates returns the study of each method, with its default settings, on some scans.
func defaultRates(scans ...[]scan) func(*lab) {
	return func(l *lab) {
		var rows [][]string
		for _, group := range scans {
			for _, s := range group {
				trial := l.prepareScan(s)
				row := []string{s.features(), s.trait}
				var nulls, shares, powers []string
				for _, method := range []string{"lasso", "forward", "screen"} {
					null, caused := trial.run(method, 0, 600), trial.run(method, causes, 150)
					if method == "lasso" {
						row = append(row, fmt.Sprintf("%.0f", 100*null.mean("saddlepoint").value))
					}
					nulls = append(nulls, fmt.Sprintf("%.1f", 100*null.mean("false share").value))
					shares = append(shares, caused.mean("false share").percent())
					powers = append(powers, fmt.Sprintf("%.0f", 100*caused.mean("power").value))
				}
				rows = append(rows, append(row, strings.Join(nulls, " · "), strings.Join(shares, " · "), strings.Join(powers, " · ")))
			}
		}
		l.table("1,000 samples and 10,000 features; every target is 10%; each cell has lasso · forward · screen",
			"features|trait|saddlepoint %|no causes: selects any %|10 causes: false %|found %", rows)
	}
}

// otherRates sets normal tails, shuffles and the rule fsr beside the defaults.
func otherRates(l *lab) {
	var rows [][]string
	for _, c := range []struct {
		scan
		methods string
	}{
		{scan{"common", 0, "normal"}, "lasso; lasso, normal tails; lasso, shuffles; forward; forward, normal tails; fsr"},
		{scan{"rare", 0, "normal"}, "lasso, normal tails; forward, normal tails"},
		{scan{"rare", 0, "log-normal"}, "lasso, normal tails; lasso, shuffles; lasso, MCP; lasso, SCAD; lasso, elastic net; lasso, unbalanced; forward, normal tails; screen, normal tails"},
		{scan{"rare", 20, "log-normal"}, "lasso, normal tails; forward, normal tails; screen, normal tails"},
		{scan{"rare", 20, "5% cases"}, "lasso, normal tails; lasso, shuffles; lasso, MCP; forward, normal tails; screen, normal tails"},
	} {
		trial := l.prepareScan(c.scan)
		for method := range strings.SplitSeq(c.methods, "; ") {
			replicates := 200
			if method == "fsr" || strings.Contains(method, "shuffles") {
				replicates = 100
			}
			null, caused := trial.run(method, 0, replicates), trial.run(method, causes, replicates)
			rows = append(rows, []string{c.features(), c.trait, method, null.mean("false share").percent(),
				caused.mean("false share").percent(), caused.mean("power").percent()})
		}
	}
	l.table("Other methods on the same cohorts", "features|trait|method|no causes: selects any %|10 causes: false %|found %", rows)
}

// conditionalRates tries sample splitting, by its q-value, and ForwardStop.
func conditionalRates(l *lab) {
	var rows [][]string
	for _, s := range slices.Concat(scansOf("rare", 0, "normal, log-normal, 50% cases, 5% cases, overdispersed, survival"), scansOf("sampling weights", 20, "normal")) {
		trial, methods := l.prepareScan(s), []string{"split", "forward-stop"}
		if len(rows) == 0 {
			methods = append(methods, "forward-stop, uncorrected")
		}
		for _, method := range methods {
			replicates := 400
			if method == "split" {
				replicates = 60
			}
			null, caused := trial.run(method, 0, replicates), trial.run(method, causes, replicates/2)
			rows = append(rows, []string{s.features(), s.trait, method, null.mean("false share").percent(),
				caused.mean("false share").percent(), caused.mean("power").percent()})
		}
	}
	l.table("Every target is 10%", "features|trait|method|no causes: selects any %|10 causes: false %|found %", rows)
}

// scanTrial is a scan that is ready to be replicated.
type scanTrial struct {
	*lab
	scan
	data cohort
	view *matrix.View
}

func (l *lab) prepareScan(s scan) *scanTrial {
	data := newCohort(s.cohort)
	return &scanTrial{l, s, data, must(must(matrix.FromColumns(data.x)).View(l.ctx, matrix.ViewSettings{MinAlleleCount: s.mac}))}
}

// run replicates a method on traits with so many causes. Every method gets the same traits.
func (t *scanTrial) run(method string, count, replicates int) outcomes {
	return t.replicate(key(t.trait, count), replicates, func(rng *rand.Rand, o outcome) {
		score, causal := t.data.drawScore(rng, count)
		selected, tails := t.selectBy(method, count == 0, t.data.drawTrait(rng, t.trait, score), rng.Uint64())
		o["false share"], o["power"] = judge(selected, causal)
		o["saddlepoint"] = 0
		if tails == family.SaddlepointTails {
			o["saddlepoint"] = 1
		}
	})
}

// judge returns the share of a selection that lies in blocks with no cause, and the share of the causes that it finds.
func judge(selected []int, causal map[int]bool) (falseShare, power float64) {
	found, wrong := map[int]bool{}, 0.0
	for _, j := range selected {
		if causal[j/blockSize] {
			found[j/blockSize] = true
		} else {
			wrong++
		}
	}
	return wrong / float64(max(1, len(selected))), float64(len(found)) / causes
}

// selectBy returns a method's selection. Of a null trait only whether it is empty matters, which msfdr's first step decides.
func (t *scanTrial) selectBy(method string, isNull bool, y family.Trait, seed uint64) (selected []int, used family.Tails) {
	const target = 0.1
	command, variant, _ := strings.Cut(method, ", ")
	tails := family.AutoTails
	if variant == "normal tails" {
		tails = family.NormalTails
	}
	switch command {
	case "lasso":
		s := mfdr.Settings{Path: lasso.Settings{Threads: 1}, Tails: tails, Seed: seed}
		switch variant {
		case "shuffles":
			s.Permutations = 50
		case "MCP":
			s.Path.Penalty = lasso.MCP
		case "SCAD":
			s.Path.Penalty = lasso.SCAD
		case "elastic net":
			s.Path.Alpha = 0.5
		case "unbalanced":
			s.FullPath, s.Path.MaxFeatures = true, 200
		}
		r := must(mfdr.Fit(t.ctx, t.view, y, s))
		return features(r.Path.Steps[r.Chosen].Selected), r.Tails
	case "split":
		return t.bySplitting(t.view, y, split.Settings{Seed: seed}, func(test split.Test) bool { return test.Q <= target }), tails
	case "screen":
		r := must(screen.Fit(t.ctx, t.view, y, screen.Settings{Tails: tails, Threads: 1}))
		for _, test := range r.Tests {
			if test.Q <= target {
				selected = append(selected, test.Feature)
			}
		}
		return selected, r.Tails
	}
	s := forward.Settings{Stopping: forward.Stopping{Rule: forward.MSFDR, Target: target}, Tails: tails, Threads: 1}
	switch {
	case command == "fsr":
		s.Rule, s.Steps = forward.FSR, 30
	case command == "fvr":
		s.Rule, s.Steps, s.Splits, s.Seed = forward.FVR, 20, 20, seed
	case command == "forward-stop":
		s.Rule, s.Steps = forward.ForwardStop, 30
	case isNull:
		s.Steps = 1
	}
	r := must(forward.Fit(t.ctx, t.view, y, s))
	if variant == "uncorrected" {
		r.Evidence.Conditional = true
		r.Decision = must(s.Decide(r.Evidence))
	}
	for _, step := range r.Steps[:r.Size] {
		selected = append(selected, step.Feature)
	}
	return selected, r.Tails
}
