package forward

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"widesel/internal/engine/tail"
)

// Rule says how many steps of a sequence to keep.
type Rule string

// The rules. Those up to GF are penalty rules, collected by Benjamini and Gavrilov in "A simple forward
// selection procedure based on false discovery rate control": step k must be worth a cost t_k. Below,
// z²(a) is the upper-a quantile of χ²(1), q is the target rate and m the number of candidates.
const (
	MSFDR Rule = "msfdr" // z²(q k / (m + 1 − k (1 − q)))
	BH    Rule = "bh"    // z²(q k / m)
	TSFDR Rule = "tsfdr" // z²(q k / ((1 + q)(m − r))), where BH keeps r
	Alpha Rule = "alpha" // z²(q): a fixed p-to-enter
	AIC   Rule = "aic"   // 2; also Mallows' Cp
	BIC   Rule = "bic"   // log n
	DJ    Rule = "dj"    // 2 log m, of Donoho and Johnstone
	FS    Rule = "fs"    // 2 log(m/k), of Foster and Stine
	TK    Rule = "tk"    // 4 log(m/k), of Tibshirani and Knight
	BM    Rule = "bm"    // the increase in 2 k (2.5 + log(m/k)), of Birgé and Massart
	GF    Rule = "gf"    // 2 log((m + 1 − k)/k), of George and Foster

	// FSR is the rule of Boos, Stefanski and Wu, "Fast FSR variable selection with applications to clinical
	// trials". PseudoFSR is the original method, which measures how often shuffled copies of the features enter.
	FSR       Rule = "fsr"
	PseudoFSR Rule = "pseudo-fsr"
	// FVR keeps the largest size whose false variable rate is at most q, as estimated by G'Sell, Hastie and
	// Tibshirani, "False variable selection rates in regression".
	FVR Rule = "fvr"
	// ForwardStop is the rule of G'Sell, Wager, Chouldechova and Tibshirani, "Sequential selection procedures and false discovery
	// rate control". It needs the p-values of noise to be independent and uniform, or larger. Those to enter are not, since
	// each step is the best of many, so they are first corrected for that: see Evidence.Conditional.
	ForwardStop Rule = "forward-stop"
)

// Rules returns every rule.
func Rules() []Rule {
	return []Rule{MSFDR, BH, TSFDR, Alpha, AIC, BIC, DJ, FS, TK, BM, GF, FSR, PseudoFSR, FVR, ForwardStop}
}

// resamples reports whether the rule needs the data, and not only a sequence's Evidence.
func (r Rule) resamples() bool { return r == PseudoFSR || r == FVR }

// Evidence is what a rule sees of a sequence, which need not come from this package.
type Evidence struct {
	// P has each step's p-to-enter.
	P []float64
	// Worth has each step's z². By default it is the χ²(1) quantile of the p-value.
	Worth []float64
	// Loci, if not nil, has the number of loci after each step. It takes the place of k in the rules.
	Loci []int
	// Candidates is m. Samples is n, which only BIC needs.
	Candidates, Samples int
	// MaxSteps is the most steps that the sequence could have been given, by default Candidates.
	MaxSteps int
	// Complete reports that no candidate is left that could enter. It is implied if P has them all.
	Complete bool
	// Conditional reports that P already allows for how each step was chosen, or that their order was fixed beforehand.
	// ForwardStop then takes it as it is.
	Conditional bool
}

// counted returns the k of so many steps.
func (e *Evidence) counted(steps int) int {
	if e.Loci == nil || steps == 0 {
		return steps
	}
	return e.Loci[steps-1]
}

// falseSelectionRate is γ̂ after so many steps, when noise enters at the given rate.
func (e *Evidence) falseSelectionRate(entryRate float64, steps int) float64 {
	return falseSelectionRate(entryRate, e.counted(steps), e.Candidates)
}

// Stopping is a rule with its settings. A field left at zero takes its default.
type Stopping struct {
	// Rule is MSFDR by default.
	Rule Rule
	// Target is q, by default 0.05.
	Target float64
	// MaxP caps the p-value that MSFDR accepts.
	MaxP float64
	// Global makes a penalty rule minimise Σ (t_k − z²_k) over all the steps, rather than stop before the first
	// that is not worth its cost.
	Global bool
}

func (s Stopping) withDefaults() (Stopping, error) {
	s.Rule, s.Target, s.MaxP = cmp.Or(s.Rule, MSFDR), cmp.Or(s.Target, 0.05), cmp.Or(s.MaxP, 1)
	switch {
	case !slices.Contains(Rules(), s.Rule):
		return s, fmt.Errorf("forward: there is no rule %q", s.Rule)
	case !(s.Target > 0 && s.Target <= 1 && s.MaxP > 0 && s.MaxP <= 1):
		return s, errors.New("forward: Target and MaxP must be above 0 and at most 1")
	}
	return s, nil
}

// Decision is a rule's answer.
type Decision struct {
	// Size is the number of steps to keep.
	Size int
	// Final is false if further steps might have changed it.
	Final bool
}

// Decide applies any rule but PseudoFSR and FVR, which need the data.
func (s Stopping) Decide(e Evidence) (Decision, error) {
	s, e, err := s.accept(e)
	if err != nil {
		return Decision{}, err
	}
	return s.decide(e), nil
}

// Thresholds returns the p-value that the rule asks of each step: for a penalty rule that of its cost, and for
// FSR and ForwardStop the largest that meets the target. PseudoFSR and FVR have none.
func (s Stopping) Thresholds(e Evidence) ([]float64, error) {
	s, e, err := s.accept(e)
	if err != nil {
		return nil, err
	}
	if s.Rule == ForwardStop {
		return forwardStopThresholds(e, s.Target), nil
	}
	cost, _ := s.costs(e)
	thresholds := make([]float64, len(e.P))
	for k := range thresholds {
		if s.Rule == FSR {
			thresholds[k] = min(1, s.Target/e.falseSelectionRate(1, k+1))
		} else {
			thresholds[k] = math.Exp(tail.ChiSquare(max(0, cost(float64(e.counted(k+1))))))
		}
	}
	return thresholds, nil
}

// accept checks a caller's rule and evidence, and fills in their defaults.
func (s Stopping) accept(e Evidence) (Stopping, Evidence, error) {
	s, err := s.withDefaults()
	switch {
	case err != nil:
	case s.Rule.resamples():
		err = fmt.Errorf("forward: rule %s needs the data; use Fit", s.Rule)
	case e.Candidates < max(len(e.P), 1) || e.Worth != nil && len(e.Worth) != len(e.P) || s.Rule == BIC && e.Samples < 1:
		err = errors.New("forward: Evidence needs at least as many Candidates as steps, a Worth for each step if any, and Samples for BIC")
	case e.Loci != nil && (len(e.Loci) != len(e.P) || slices.ContainsFunc(e.Loci, func(k int) bool { return k < 1 || k > len(e.P) })):
		err = errors.New("forward: Loci needs a count for each step, from 1 to the number of steps")
	case slices.ContainsFunc(e.P, func(p float64) bool { return !(p >= 0 && p <= 1) }):
		err = errors.New("forward: a p-value is not from 0 to 1")
	case e.Worth == nil:
		for _, p := range e.P {
			e.Worth = append(e.Worth, worthOf(p))
		}
	}
	return s, e, err
}

func worthOf(p float64) float64 { return tail.ChiSquareQuantile(math.Log(p)) }

func (s Stopping) decide(e Evidence) Decision {
	e.Complete = e.Complete || len(e.P) == e.Candidates
	switch s.Rule {
	case FSR:
		return fastFSR(e, s.Target)
	case ForwardStop:
		return forwardStop(e, s.Target)
	}
	cost, settled := s.costs(e)
	d := s.weigh(e, cost)
	return Decision{d.Size, d.Final && settled}
}

// costs returns a penalty rule's t_k. They are not settled if they rest on a first stage that is not final.
func (s Stopping) costs(e Evidence) (cost func(k float64) float64, settled bool) {
	m, q := float64(e.Candidates), s.Target
	if s.Rule != TSFDR {
		return func(k float64) float64 { return s.cost(k, m, float64(e.Samples)) }, true
	}
	s.Rule = BH
	first := s.decide(e)
	if first.Size == 0 || first.Size == e.Candidates {
		return s.costs(e)
	}
	return func(k float64) float64 { return worthOf(q * k / ((1 + q) * (m - float64(e.counted(first.Size))))) }, first.Final
}

// cost returns t_k.
func (s Stopping) cost(k, m, n float64) float64 {
	switch q := s.Target; s.Rule {
	case MSFDR:
		return worthOf(min(q*k/(m+1-k*(1-q)), s.MaxP))
	case BH:
		return worthOf(q * k / m)
	case Alpha:
		return worthOf(q)
	case BIC:
		return math.Log(n)
	case DJ:
		return 2 * math.Log(m)
	case FS:
		return 2 * math.Log(m/k)
	case TK:
		return 4 * math.Log(m/k)
	case BM: // the paper leaves the constant open
		total := func(k float64) float64 { return 2 * k * (2.5 + math.Log(m/max(k, 1))) }
		return total(k) - total(k-1)
	case GF:
		return 2 * math.Log((m+1-k)/k)
	}
	return 2
}

// weigh finds the first or the global minimum of the costs less the worths.
func (s Stopping) weigh(e Evidence, cost func(k float64) float64) Decision {
	size, sinceBest := 0, 0.0
	for k, worth := range e.Worth {
		sinceBest += cost(float64(e.counted(k+1))) - worth
		switch {
		case sinceBest <= 0:
			size, sinceBest = k+1, 0
		case !s.Global:
			return Decision{size, true}
		}
	}
	return Decision{size, e.Complete || s.Global && (e.MaxSteps > 0 && len(e.P) >= e.MaxSteps)}
}
