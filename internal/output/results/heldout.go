package results

import (
	"context"
	"fmt"

	"widesel/internal/engine/accuracy"
	"widesel/internal/output/page"
	"widesel/internal/output/words"
)

// AddCrossValidated adds how well a path's chosen step predicts the samples of each fold when fitted without them.
// choseStep is set if their error is also what chose it.
func (o *Output) AddCrossValidated(j *accuracy.Judgement, choseStep bool) {
	o.trait.Record.CVPrediction = recordMeasures(j)
	o.addMeasures("by cross-validation", j, choseStep)
}

// AddHeldOut is AddCrossValidated for the samples that were kept out of the whole fit.
func (o *Output) AddHeldOut(j *accuracy.Judgement, choseStep bool) {
	o.trait.Record.HoldoutPrediction = recordMeasures(j)
	o.addMeasures("among "+words.Count(len(j.Y), "held-out sample"), j, choseStep)
}

func (o *Output) addMeasures(how string, j *accuracy.Judgement, choseStep bool) {
	o.findings += measureLines(fmt.Sprintf("Prediction at step %d, %s", o.trait.Record.Path.Step, how), j)
	table := measureTable("Prediction at the chosen step, "+how, j)
	if choseStep {
		table.Caption += " The same samples chose the step, which flatters it a little."
	}
	fillRest := o.fillPage
	o.fillPage = func(ctx context.Context, p *page.Page) error {
		err := fillRest(ctx, p)
		p.Leading = append(p.Leading, table)
		return err
	}
}
