package match

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"widesel/internal/input/dataset"
)

// The alleles of an A/T or C/G variant are the same on both strands, so only its frequency can show that DATA has the other one:
// the allele that had the frequency f in the fit then has about 1 − f.

const (
	// fewestCalls is the number of samples below which a frequency is not used.
	fewestCalls = 20
	// usualDrift is the divergence between the fit's population and that of DATA, until other variants show it. It is at least leastDrift.
	usualDrift, leastDrift = 0.05, 0.01
	// decisive is the likelihood ratio at which a frequency has shown the strand.
	decisive = 20
)

// alleleCount is how often the model's effect allele occurs in DATA, if the link is right, beside its frequency in the fit.
type alleleCount struct{ copies, chromosomes, fitted float64 }

// count counts the alleles of a link among all samples of DATA, so that a list of samples changes no prediction.
// ok is false if they are too few, or are not genotypes.
func (m *Matching) count(l link) (c alleleCount, ok bool) {
	m.load(l)
	c.fitted = m.columns[l.column].Mean / 2
	for _, x := range m.own {
		switch {
		case x < 0 || x > 2:
			return c, false
		case !math.IsNaN(x):
			c.copies, c.chromosomes = c.copies+x, c.chromosomes+2
		}
	}
	if l.countsOther() {
		c.copies = c.chromosomes - c.copies
	}
	return c, c.chromosomes >= 2*fewestCalls && c.fitted > 0 && c.fitted < 1
}

// drift estimates F in Var g = f (1 − f) (F + 1/N), for the frequency g among N chromosomes.
func (c alleleCount) drift() float64 {
	gap := c.copies/c.chromosomes - c.fitted
	return min(1, gap*gap/(c.fitted*(1-c.fitted))) - 1/c.chromosomes
}

// logRatio is the log of the likelihood of the other strand over that of the same. By the model of Balding and Nichols ("A method for
// quantifying differentiation between populations at multi-allelic loci"), x copies are beta-binomial with a = f (1 − F)/F and b = (1 − f)(1 − F)/F.
// The other strand exchanges a and b, so the ratio is B(x + b, N − x + a) / B(x + a, N − x + b).
func (c alleleCount) logRatio(drift float64) float64 {
	a, b := c.fitted*(1-drift)/drift, (1-c.fitted)*(1-drift)/drift
	others := c.chromosomes - c.copies
	return mathext.Lbeta(c.copies+b, others+a) - mathext.Lbeta(c.copies+a, others+b)
}

// strandPrior takes from the variants whose alleles show their strand the log odds that a variant is on the other one, and the drift.
func (m *Matching) strandPrior() (logOdds, drift float64) {
	// Each estimate starts from a guess, which counts as one variant for the share and as two for the drift.
	flips, known := 0.05, 1.0
	drifts, counted := 2*usualDrift, 2.0
	for _, l := range m.links {
		a := allelesOf(m.columns[l.column].Feature)
		if _, isSNP := a.flip(); !isSNP || a.isPalindrome() || !l.comparesAlleles() {
			continue
		}
		if known++; l.isFlipped() {
			flips++
		}
		if c, ok := m.count(l); ok {
			drifts, counted = drifts+c.drift(), counted+1
		}
	}
	share := max(0.001, flips/known)
	return math.Log(share / (1 - share)), max(leastDrift, drifts/counted)
}

// inferStrands takes each A/T or C/G variant to be on its likelier strand, and warns of those that it turns and those that stay in doubt.
func (m *Matching) inferStrands() (warnings []string) {
	var ambiguous []*link
	for k, l := range m.links {
		if l.comparesAlleles() && allelesOf(m.columns[k].Feature).isPalindrome() {
			ambiguous = append(ambiguous, &m.links[k])
		}
	}
	if ambiguous == nil {
		return nil
	}
	logOdds, drift := m.strandPrior()
	var turned, doubtful []string
	for _, l := range ambiguous {
		evidence := 0.0
		if c, ok := m.count(*l); ok {
			evidence = c.logRatio(drift)
		}
		if logOdds+evidence > 0 {
			l.turn()
			turned = append(turned, m.columns[l.column].name())
		}
		if math.Abs(evidence) < math.Log(decisive) {
			doubtful = append(doubtful, m.columns[l.column].name())
		}
	}
	if turned != nil {
		warnings = append(warnings, fmt.Sprintf("%d of the model's %d features are A/T or C/G, and by their allele frequencies and the strand of the others are on the other strand "+
			"in DATA, so they are read as their complements: %s; --same-strand takes them as they are", len(turned), len(m.links), dataset.QuoteNames(turned, 5)))
	}
	if doubtful != nil && slices.ContainsFunc(m.links, link.isFlipped) {
		warnings = append(warnings, fmt.Sprintf("%d of the model's %d features are A/T or C/G, and their frequencies cannot tell their strand, so check them: %s",
			len(doubtful), len(m.links), dataset.QuoteNames(doubtful, 5)))
	}
	return warnings
}

// comparesAlleles reports whether the link is to a variant that names the model's alleles.
func (l link) comparesAlleles() bool { return l.found() && !l.reference && l.orientation < unchecked }

func (l link) isFlipped() bool { return l.orientation == flipped || l.orientation == flippedAndSwapped }

// turn moves an A/T or C/G variant to the other strand, where each of its alleles has the other's name.
func (l *link) turn() {
	if l.turned = true; l.countsOther() {
		l.orientation = flipped
	} else {
		l.orientation = flippedAndSwapped
	}
}
