package glm

import (
	"context"
	"slices"

	"widesel/family"
	"widesel/internal/engine/design"
)

// EachPart is for methods that take each feature alone. It calls visit with the features that are in none of a view's groups
// Apart, and then with each group in its own samples. It passes over a part in which nothing can be tested.
func EachPart(ctx context.Context, threads int, view *design.View, trait family.Trait, visit func(*design.View, family.Trait) error) error {
	if len(view.Apart.Groups) == 0 {
		return visit(view, trait)
	}
	if rest, among := remainder(view, trait, threads); len(rest.Features) > 0 {
		if err := visit(rest, among); err != nil {
			return err
		}
	}
	for _, s := range view.Apart.Groups {
		if len(s.Samples) == 0 {
			continue
		}
		part, err := view.Resample(ctx, threads, s.Samples, s.Features)
		if err != nil {
			return err
		}
		among := Pick(trait, s.Samples)
		if len(part.Features) == 0 || !canTest(ctx, part, among) {
			continue
		}
		if err := visit(part, among); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// remainder returns the features that are in no group, and the trait without the groups' covariate.
func remainder(view *design.View, trait family.Trait, threads int) (*design.View, family.Trait) {
	apart := view.NewSet()
	for _, s := range view.Apart.Groups {
		for _, id := range s.Features {
			apart.Add(id)
		}
	}
	summary := view.Summary
	summary.Features = slices.DeleteFunc(slices.Clone(view.Features), apart.Has)
	summary.Twins = nil
	trait.Covariates = slices.DeleteFunc(slices.Clone(trait.Covariates), func(values []float64) bool {
		return slices.Equal(values, view.Apart.Covariate)
	})
	return design.NewView(summary, view.Columns, threads), trait
}

// canTest reports whether a group has enough samples, and a trait that varies among them.
func canTest(ctx context.Context, view *design.View, trait family.Trait) bool {
	null, err := NewNull(ctx, view, trait)
	return err == nil && null.NeedFreedom() == nil
}
