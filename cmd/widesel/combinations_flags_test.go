package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"widesel/family"
	"widesel/forward"
	"widesel/lasso"
)

// flagEntry tells TestCombinations all that it needs to know of a flag.
type flagEntry struct {
	name string
	// of lists the commands that have the flag, if not all do.
	of string
	// when says whether the command accepts the flag beside those above it in the table. An unfiltered draw may ignore it.
	when condition
	// needs says whether the cohort can bear the flag. No draw ignores it.
	needs condition
	// chance is that of drawing the flag where it applies, unless always holds.
	chance float64
	always condition
	// value is nil for a switch.
	value valueDrawer
	// set gives a Go program the same setting. It is nil for a flag that must not change the selection.
	set func(p *goProgram, v flagValue)
}

type (
	condition   func(d *draw) bool
	valueDrawer func(d *draw, r dice) any
	flagValue   string
)

func (v flagValue) int() int { return int(v.float()) }

// float is 0 for a word.
func (v flagValue) float() float64 {
	x, _ := strconv.ParseFloat(string(v), 64)
	return x
}

func oneOf[T any](options ...T) valueDrawer {
	return func(_ *draw, r dice) any { return pick(r, options...) }
}

func fromTo(least, most int) valueDrawer {
	return func(_ *draw, r dice) any { return r.between(least, most) }
}

func byFamily(options map[flagValue][]string) valueDrawer {
	return func(d *draw, r dice) any { return pick(r, options[d.flags["family"]]...) }
}

// with holds if the draw has any of some flags, each of which is "name" or "name=value".
func with(flags ...string) condition    { return func(d *draw) bool { return d.has(flags...) } }
func without(flags ...string) condition { return func(d *draw) bool { return !d.has(flags...) } }

func both(a, b condition) condition { return func(d *draw) bool { return a(d) && b(d) } }

// flagTable has the flags in the order in which they are drawn and set.
var flagTable = []flagEntry{
	// The trait.
	{name: "family", chance: 1, value: oneOf("gaussian", "gaussian", "binomial", "poisson", "cox"),
		set: func(p *goProgram, v flagValue) {
			p.trait.Family = map[flagValue]family.Family{"gaussian": family.Gaussian, "binomial": family.Binomial, "poisson": family.Poisson, "cox": family.Cox}[v]
		}},
	{name: "pheno-name", chance: 1, value: byFamily(map[flagValue][]string{
		"gaussian": {"gaussian", "gaussian", "skewed"}, "binomial": {"binomial", "binomial", "few_cases"}, "poisson": {"poisson"}, "cox": {"time", "tied_time"}}),
		set: func(p *goProgram, v flagValue) { p.trait.Name = string(v) }},
	{name: "event", when: with("family=cox"), chance: 1, value: oneOf("event", "event", "event", "few_events"),
		set: func(p *goProgram, v flagValue) { p.trait.Event = string(v) }},
	{name: "case", when: with("family=binomial"), chance: 0.15, value: oneOf(0, 1),
		set: func(p *goProgram, v flagValue) { p.trait.Case = string(v) }},
	{name: "ties", when: with("family=cox"), chance: 0.5, value: oneOf("efron", "efron", "breslow"),
		set: func(p *goProgram, v flagValue) {
			p.trait.Ties = map[flagValue]family.Ties{"breslow": family.BreslowTies, "efron": family.EfronTies}[v]
		}},
	{name: "strata", when: with("family=cox"), chance: 0.5, value: oneOf("centre", "pair", "ward"),
		set: func(p *goProgram, v flagValue) { p.trait.Strata = string(v) }},
	{name: "entry", when: with("family=cox"), chance: 0.3, value: oneOf("start"),
		set: func(p *goProgram, v flagValue) { p.trait.Entry = string(v) }},
	{name: "transform", when: with("family=gaussian"), chance: 0.15,
		value: func(d *draw, r dice) any {
			if d.has("pheno-name=skewed") {
				return pick(r, "rank", "log")
			}
			return "rank"
		},
		set: func(p *goProgram, v flagValue) { p.trait.Transform = string(v) }},
	{name: "weights", chance: 0.25, value: oneOf("weight"),
		set: func(p *goProgram, v flagValue) { p.trait.Weights = string(v) }},
	{name: "offset", chance: 0.2, value: oneOf("exposure"),
		set: func(p *goProgram, v flagValue) { p.trait.Offset = string(v) }},
	{name: "covar-name", chance: 0.6, value: oneOf("age", "sex,age", "sex,age,clinic", "age,months", "sex,gappy", "batch"),
		set: func(p *goProgram, v flagValue) { p.trait.Covariates = strings.Split(string(v), ",") }},
	{name: "categorical", needs: with("covar-name=batch"), chance: 0.7, value: oneOf("batch"),
		set: func(p *goProgram, v flagValue) { p.trait.Categorical = []string{string(v)} }},

	// Relatives and ancestry.
	{name: "grm", when: without("weights"), needs: func(d *draw) bool { return d.related }, chance: 0.4, value: oneOf("d.grm.sp"),
		set: func(p *goProgram, v flagValue) { p.trait.KinshipFile = filepath.Join(p.dir, string(v)) }},
	{name: "group", when: without("weights", "grm"), chance: 0.15, value: oneOf("family"),
		set: func(p *goProgram, v flagValue) { p.trait.Group = string(v) }},
	{name: "mixed", when: without("weights", "grm", "group"), chance: 0.15,
		set: func(p *goProgram, _ flagValue) { p.trait.Mixed = true }},
	{name: "heritability", when: with("grm", "group", "mixed"), chance: 0.3, value: oneOf(0, 0.3, 0.8, 1),
		set: func(p *goProgram, v flagValue) { p.mixed.Fixed, p.mixed.Heritability = true, v.float() }},
	{name: "pcs", chance: 0.12, value: fromTo(1, 3),
		set: func(p *goProgram, v flagValue) { p.trait.Components = v.int() }},
	{name: "background", when: with("mixed", "pcs"), chance: 0.3, value: func(d *draw, _ dice) any { return d.file },
		set: func(p *goProgram, v flagValue) { p.trait.BackgroundFiles = []string{filepath.Join(p.dir, string(v))} }},

	// Filters.
	{name: "mac", chance: 0.1, value: oneOf(0, 3, 10),
		set: func(p *goProgram, v flagValue) { p.trait.MinAlleleCount = v.float() }},
	{name: "maf", chance: 0.08, value: oneOf(0.02, 0.1),
		set: func(p *goProgram, v flagValue) { p.trait.MinAlleleFrequency = v.float() }},
	{name: "geno", chance: 0.08, value: oneOf(0.22, 0.5),
		set: func(p *goProgram, v flagValue) { p.trait.MinObserved = 1 - v.float() }},

	// The shape of a path.
	{name: "penalty", of: "lasso", chance: 0.45, value: oneOf("lasso", "mcp", "mcp", "scad", "scad"),
		set: func(p *goProgram, v flagValue) {
			p.mfdr.Path.Penalty = map[flagValue]lasso.Penalty{"lasso": lasso.Lasso, "mcp": lasso.MCP, "scad": lasso.SCAD}[v]
		}},
	{name: "gamma", of: "lasso", when: with("penalty=mcp", "penalty=scad"), chance: 0.3, value: oneOf(2.5, 8),
		set: func(p *goProgram, v flagValue) { p.mfdr.Path.Gamma = v.float() }},
	{name: "alpha", of: "lasso", chance: 0.25, value: oneOf(0.1, 0.5, 0.9),
		set: func(p *goProgram, v flagValue) { p.mfdr.Path.Alpha = v.float() }},
	{name: "adaptive", of: "lasso", needs: func(d *draw) bool { return 5*d.features < d.samples }, chance: 0.2,
		set: func(p *goProgram, _ flagValue) { p.mfdr.Path.Adaptive, p.chooser = true, "bic" }},
	{name: "penalty-factor", of: "lasso", chance: 0.15, value: oneOf("factors.txt"),
		set: func(p *goProgram, v flagValue) { p.trait.PenaltyFactorFile = filepath.Join(p.dir, string(v)) }},
	{name: "lambda", of: "lasso", chance: 0.1, value: oneOf("0.3,0.2,0.1", "0.15", "5,0.1,0.25,0.05"),
		set: func(p *goProgram, v flagValue) {
			for lambda := range strings.SplitSeq(string(v), ",") {
				p.mfdr.Path.Lambdas = append(p.mfdr.Path.Lambdas, flagValue(lambda).float())
			}
		}},
	{name: "nlambda", of: "lasso", when: without("lambda"), chance: 1, value: oneOf(1, 5, 8, 8, 12, 12, 12, 20, 20, 20),
		set: func(p *goProgram, v flagValue) { p.mfdr.Path.Steps = v.int() }},
	{name: "lambda-min-ratio", of: "lasso", when: without("lambda"), chance: 0.6, value: oneOf(0.05, 0.1, 0.3),
		set: func(p *goProgram, v flagValue) { p.mfdr.Path.MinRatio = v.float() }},
	{name: "full-path", of: "lasso", chance: 0.15,
		set: func(p *goProgram, _ flagValue) { p.mfdr.FullPath = true }},
	{name: "max-features", of: "lasso", when: without("lambda"), chance: 0.12, value: oneOf(1, 5, 20),
		set: func(p *goProgram, v flagValue) { p.mfdr.Path.MaxFeatures = v.int() }},
	{name: "tol", of: "lasso", chance: 0.08, value: oneOf(0.01, 1e-6),
		set: func(p *goProgram, v flagValue) { p.mfdr.Path.Tol = v.float() }},

	// The shape of a sequence.
	{name: "rule", of: "forward", chance: 0.85, value: oneOf(append(forward.Rules(), forward.PseudoFSR, forward.FVR, forward.FSR)...),
		set: func(p *goProgram, v flagValue) { p.forward.Rule = forward.Rule(v) }},
	{name: "steps", of: "forward", chance: 0.4, always: func(d *draw) bool { return d.features > 40 && d.features <= 200 }, value: oneOf(1, 4, 8, 15),
		set: func(p *goProgram, v flagValue) { p.forward.Steps = v.int() }},
	{name: "stop", of: "forward", needs: func(d *draw) bool { return 3*d.features < d.samples }, chance: 0.25, value: oneOf("global", "global", "first"),
		set: func(p *goProgram, v flagValue) { p.forward.Global = v == "global" }},
	{name: "max-p", of: "forward", when: func(d *draw) bool { return !d.has("rule") || d.has("rule=msfdr") }, chance: 0.3, value: oneOf(0.001, 0.05),
		set: func(p *goProgram, v flagValue) { p.forward.MaxP = v.float() }},
	{name: "quadratic", of: "forward", when: without("grm", "group", "mixed"), needs: func(d *draw) bool { return d.features <= 10 }, chance: 0.6,
		set: func(p *goProgram, _ flagValue) { p.forward.Quadratic = true }},
	{name: "hierarchy", of: "forward", when: with("quadratic"), chance: 0.5,
		set: func(p *goProgram, _ flagValue) { p.forward.Hierarchy = true }},

	// Error rates.
	{name: "fdr", when: without("adaptive"), chance: 0.5, value: oneOf(0.01, 0.2, 0.2, 0.5, 1),
		set: func(p *goProgram, v flagValue) {
			p.mfdr.Target, p.forward.Target, p.screenTarget = v.float(), v.float(), v.float()
		}},
	{name: "tails", chance: 0.5, value: oneOf("auto", "normal", "normal", "saddlepoint", "saddlepoint"),
		set: func(p *goProgram, v flagValue) {
			p.tails = map[flagValue]family.Tails{"auto": family.AutoTails, "normal": family.NormalTails, "saddlepoint": family.SaddlepointTails}[v]
		}},
	{name: "count", when: without("adaptive", "quadratic", "rule=fvr"), chance: 0.25, value: oneOf("loci", "loci", "loci", "features"),
		set: func(p *goProgram, v flagValue) { p.countLoci = v == "loci" }},
	{name: "locus-kb", chance: 0.4, value: oneOf(0, 6, 30),
		set: func(p *goProgram, v flagValue) { p.loci.Window = max(1, int64(1000*v.float())) }},
	{name: "sigma", of: "lasso forward", when: both(with("family=gaussian"), without("weights")), chance: 0.15, value: oneOf(0.5, 1, 2),
		set: func(p *goProgram, v flagValue) { p.mfdr.Sigma, p.forward.Sigma = v.float(), v.float() }},
	{name: "total-features", of: "lasso forward", chance: 0.1, value: oneOf(300, 100_000),
		set: func(p *goProgram, v flagValue) { p.mfdr.TotalFeatures, p.forward.TotalFeatures = v.int(), v.int() }},

	// Resampling.
	{name: "seed", chance: 0.7, value: fromTo(0, 1000),
		set: func(p *goProgram, v flagValue) { p.seed = uint64(v.int()) }},
	{name: "perm", of: "lasso", when: without("adaptive"), chance: 0.3, value: fromTo(1, 6),
		set: func(p *goProgram, v flagValue) { p.mfdr.Permutations = v.int() }},
	{name: "permute", of: "lasso", when: both(with("perm"), with("family=gaussian")), chance: 0.6, value: oneOf("residuals", "residuals", "outcome"),
		set: func(p *goProgram, v flagValue) { p.mfdr.PermuteResiduals = v == "residuals" }},
	{name: "split", of: "lasso", when: without("adaptive", "mixed", "total-features"), chance: 0.25, value: fromTo(1, 4),
		set: func(p *goProgram, v flagValue) { p.splits = v.int() }},
	{name: "cv", of: "lasso", chance: 0.3, value: fromTo(2, 4),
		set: func(p *goProgram, v flagValue) { p.folds = v.int() }},
	{name: "cv-folds", of: "lasso", needs: without("cv"), chance: 0.1, value: oneOf("fold"),
		set: func(p *goProgram, _ flagValue) { p.foldOf = func(row int) int { return row % givenFolds } }},
	{name: "holdout", of: "lasso", chance: 0.25, value: oneOf("0.15", "0.3", "held.txt"),
		set: func(p *goProgram, v flagValue) {
			if p.trait.HoldoutShare, p.chooser = v.float(), "holdout"; v.float() == 0 {
				p.trait.HoldoutFile = filepath.Join(p.dir, string(v))
			}
		}},
	{name: "patience", of: "lasso", when: with("cv", "cv-folds", "holdout"), chance: 0.35, value: fromTo(1, 4),
		set: func(p *goProgram, v flagValue) { p.patience = v.int() }},
	{name: "select", of: "lasso", chance: 0.45,
		value: func(d *draw, r dice) any {
			options := []string{"aic", "bic", "ebic"}
			if d.unfiltered || !d.has("adaptive") {
				options = append(options, "mfdr")
			}
			if d.unfiltered || d.has("cv", "cv-folds") {
				options = append(options, "cv", "cv", "cv1se", "cv1se")
			}
			if d.unfiltered || d.has("holdout") {
				options = append(options, "holdout")
			}
			return pick(r, options...)
		},
		set: func(p *goProgram, v flagValue) { p.chooser = string(v) }},
	{name: "perm", of: "forward", when: with("rule=pseudo-fsr"), chance: 1, value: fromTo(1, 5),
		set: func(p *goProgram, v flagValue) { p.forward.Permutations = v.int() }},
	{name: "fvr", of: "forward", chance: 0.15, always: with("rule=fvr"), value: fromTo(1, 4),
		set: func(p *goProgram, v flagValue) { p.forward.Splits = v.int() }},
	{name: "fvr-threshold", of: "forward", when: with("fvr"), chance: 0.4, value: oneOf("0.2", "0.8", "boot"),
		set: func(p *goProgram, v flagValue) {
			p.forward.Threshold, p.forward.BootstrapThreshold = v.float(), v == "boot"
		}},
	{name: "bag", of: "forward", chance: 0.2, value: fromTo(1, 4),
		set: func(p *goProgram, v flagValue) { p.forward.Bags = v.int() }},
	{name: "pie", of: "forward", when: both(with("family=gaussian"), without("weights")), chance: 0.2,
		set: func(p *goProgram, _ flagValue) { p.forward.PIE = true }},

	// Further results.
	{name: "finemap", chance: 0.3},
	{name: "intervals", of: "lasso", when: without("adaptive"), chance: 0.25},
	{name: "every-step", of: "lasso", chance: 0.15},
	{name: "level", chance: 0.1, value: oneOf(0.5, 0.999)},
	{name: "refit", of: "lasso screen", chance: 0.1},
	{name: "top", of: "screen", chance: 0.2, value: oneOf(1, 20)},
	{name: "no-report", chance: 0.85},
}

// exemptFlags are those that flagTable may lack, by the reason.
var exemptFlags = map[string]string{
	"every draw is run with them":             "pheno out threads shard",
	"they only say how to read the files":     "covar id-column sample-file numeric ignore-case missing not-missing encoding dosage autosomes features-in feature-column value-column",
	"they only make the cohort a smaller one": "keep remove extract exclude ignore",
	"they only add names or hide progress":    "genes quiet",
	"they matter only for large data":         "memory tmp",
}

func (e flagEntry) isOf(command string) bool {
	return e.of == "" || slices.Contains(strings.Fields(e.of), command)
}

// draw is a cohort with a command to run on it.
type draw struct {
	drawnCohort
	number  int
	command string
	// unfiltered says that it may have flags that do not go together.
	unfiltered bool
	// flags has those that are given. A switch has an empty value.
	flags map[string]flagValue
}

func newDraw(number int) *draw {
	r := newDice("command", number)
	d := &draw{drawnCohort: drawCohort(number), number: number, flags: map[string]flagValue{},
		command: pick(r, "lasso", "lasso", "lasso", "forward", "forward", "screen"), unfiltered: r.chance(0.08)}
	for _, e := range flagTable {
		if r := newDice("--"+e.name, number); d.takes(e, r) {
			d.flags[e.name] = e.drawValue(d, r)
		}
	}
	return d
}

func (d *draw) takes(e flagEntry, r dice) bool {
	const strayChance = 0.08
	switch {
	case !e.isOf(d.command), e.needs != nil && !e.needs(d):
		return false
	case e.when != nil && !e.when(d):
		return d.unfiltered && r.chance(strayChance)
	}
	return r.chance(e.chance) || e.always != nil && e.always(d)
}

func (e flagEntry) drawValue(d *draw, r dice) flagValue {
	if e.value == nil {
		return ""
	}
	return flagValue(fmt.Sprint(e.value(d, r)))
}

// has reports whether any of some flags is given. Each is "name" or "name=value".
func (d *draw) has(flags ...string) bool {
	return slices.ContainsFunc(flags, func(flag string) bool {
		name, want, exact := strings.Cut(flag, "=")
		value, given := d.flags[name]
		return given && (!exact || value == flagValue(want))
	})
}

// entries returns those of the flags that are given, in the table's order.
func (d *draw) entries() []flagEntry {
	return slices.DeleteFunc(slices.Clone(flagTable), func(e flagEntry) bool { return !e.isOf(d.command) || !d.has(e.name) })
}

func (d *draw) args() string {
	args := d.command + " " + d.file + " --pheno traits.tsv"
	for _, e := range d.entries() {
		args += strings.TrimRight(fmt.Sprintf(" --%s %s", e.name, d.flags[e.name]), " ")
	}
	return args
}

func TestCombinationsKnowEveryFlag(t *testing.T) {
	var exempt []string
	for _, names := range exemptFlags {
		exempt = append(exempt, strings.Fields(names)...)
	}
	for _, command := range []*cobra.Command{lassoCommand(), forwardCommand(), screenCommand()} {
		known := slices.Clone(exempt)
		for _, e := range flagTable {
			if e.isOf(command.Name()) {
				known = append(known, e.name)
			}
		}
		command.Flags().VisitAll(func(f *pflag.Flag) {
			if !slices.Contains(known, f.Name) {
				t.Errorf("%s --%s needs an entry in flagTable, or a reason in exemptFlags", command.Name(), f.Name)
			}
		})
		for _, name := range known {
			if command.Flags().Lookup(name) == nil {
				t.Errorf("%s has no --%s, though flagTable or exemptFlags says so", command.Name(), name)
			}
		}
	}
}
