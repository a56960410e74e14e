package results

import (
	"fmt"
	"math"
	"strings"

	"widesel/internal/output/page"
	"widesel/internal/output/words"
)

// verdict is a method's answer for one trait.
type verdict struct {
	// noun is what is selected. noise is how many of them are expected to be.
	noun     string
	selected int
	noise    float64
	// forPrediction is set if the selection was not made by its rate, and is past the target.
	forPrediction bool
	// misses are the features that came nearest, if nothing is selected.
	misses []miss
}

// miss is a feature that was not selected, and the least target at which it would be. That is NaN if it is only known
// to be over a half.
type miss struct {
	id   int32
	name string
	rate float64
}

const mostMisses = 5

// amount writes an expected number with its noun, so that 0.22 cannot be read as a share.
func amount(x float64, noun string) string {
	number := words.Sprintf("%.2g", x)
	switch {
	case x < 0.01:
		number = "under 0.01"
	case x >= 10:
		number = words.Sprintf("%.0f", x)
	}
	if number == "1" {
		return "1 " + noun
	}
	return number + " " + words.Plural(2, noun)
}

// expectation says how many of some things are expected to be noise.
func expectation(count int, noun string, noise float64) string {
	whole := int(math.Round(noise))
	switch {
	case count == 1:
		return "The false discovery rate is estimated at " + page.Percent(min(noise, 1)) + "."
	case noise < 0.5:
		return fmt.Sprintf("Probably no %s is noise (%s expected).", noun, amount(noise, noun))
	case whole == 1:
		return fmt.Sprintf("About 1 %s is expected to be noise.", noun)
	}
	return fmt.Sprintf("About %s are expected to be noise.", page.Count(whole, noun))
}

// answer is the report's first sentence. It counts loci where there are positions.
func (t *Trait) answer(v verdict) string {
	verb := " are selected"
	if v.selected == 1 {
		verb = " is selected"
	}
	selected := page.Count(v.selected, v.noun) + verb
	switch rec := t.Record.Loci; {
	case v.selected == 0:
		return "Nothing is selected."
	case v.forPrediction:
		return selected + " as a model of the trait, not as a list of discoveries."
	case v.noun == "feature" && rec != nil && !rec.tooLoose() && (t.Loci.placed() || t.Loci.Counted):
		return selected + ", in " + page.Count(rec.Loci, "locus") + ". " + expectation(rec.Loci, "locus", float64(rec.EF))
	}
	return selected + ". " + expectation(v.selected, v.noun, v.noise)
}

// lociNote gives a report the rate among loci, and says when that is past the target.
func (t *Trait) lociNote(v verdict, target float64) []string {
	rec := t.Record.Loci
	if rec == nil || rec.Loci == 0 || v.forPrediction || v.noun != "feature" || rec.Loci == v.selected && !rec.Counted {
		return nil
	}
	if rec.tooLoose() {
		return []string{"They lie in " + page.Count(rec.Loci, "locus") + ". " + looseWords}
	}
	note := fmt.Sprintf("The share of noise is estimated at %s among the features, and %s among the loci.",
		page.Percent(v.noise/float64(v.selected)), page.Percent(float64(rec.Rate)))
	switch {
	case rec.Counted:
		note += " The second made the selection."
	case target > 0 && float64(rec.Rate) > target:
		note += " --count loci would hold the second within the target."
	}
	return []string{note}
}

func (m miss) rateText() string {
	if math.IsNaN(m.rate) {
		return "over 50%"
	}
	return page.Percent(min(m.rate, 1))
}

func (t *Trait) missTable(misses []miss) page.Table {
	return t.selection("Nearest misses", "These would be selected first, at a higher target rate (--fdr). At a high rate they are what noise alone gives.",
		len(misses), []string{" rate at which it enters"}, func(k int) (string, int32, []string) {
			return misses[k].name, misses[k].id, []string{misses[k].rateText()}
		})
}

func listMisses(b *strings.Builder, misses []miss) {
	listTop(b, "nearest miss\tenters at a rate of", len(misses), func(k int) string {
		return words.Printable(misses[k].name) + "\t" + misses[k].rateText()
	})
}
