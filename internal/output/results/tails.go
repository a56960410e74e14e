package results

import (
	"widesel/family"
	"widesel/internal/output/page"
)

func (t *Trait) recordTails(c family.TailChoice) {
	t.Record.Tails, t.Record.TailExcess = c.Tails.String(), estimate(c.Excess)
}

// times says how far out normal tails are.
func times(excess float64) string {
	if excess >= 100 {
		return page.Int(int(excess+0.5)) + " times"
	}
	return page.Float(excess, 2) + " times"
}

// tailsLine says in a summary which tails were used, and why.
func tailsLine(c family.TailChoice) string {
	switch {
	case c.Tails == family.SaddlepointTails && c.Excess > 0:
		return "  Rates use saddlepoint tails: normal ones would pass " + times(c.Excess) + " too much noise here.\n"
	case c.Tails == family.SaddlepointTails:
		return "  Rates use saddlepoint tails, as asked.\n"
	case c.Excess > 0:
		return "  Rates use normal tails, which hold here.\n"
	}
	return "  Rates use normal tails, unchecked.\n"
}

// tailsNote is tailsLine for a report.
func tailsNote(c family.TailChoice) string {
	const own = "Error rates use each feature's own tails (saddlepoint tails)"
	switch {
	case c.Tails == family.SaddlepointTails && c.Excess > 0:
		return own + ". With this trait and these features, noise looks like a discovery " + times(c.Excess) + " as often as normal theory says."
	case c.Tails == family.SaddlepointTails:
		return own + ", as asked."
	case c.Excess > 0:
		return "Error rates use normal tails. A check found that they hold for this trait and these features."
	}
	return "Error rates use normal tails, unchecked. They are too low for a skewed trait or few cases, above all with rare variants."
}
