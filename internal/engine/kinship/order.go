package kinship

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"widesel/family"
	"widesel/internal/engine/design"
	"widesel/internal/engine/resample"
)

// A Cholesky factor whitens each member of a family against those before it. The tails of the whitened values
// depend on that order, though no sum of squares does. So the order is taken from the data, never from the file:
//
//  1. Sort the samples by their relationships, then the trait and covariates, and then the features, as far as ties are left.
//  2. Shuffle each family, from a fixed seed. The order is then a uniform draw, so it does not follow what it was sorted by.
//
// Samples that are still tied can be exchanged without changing the data.

// Ordered reports whether any family is whitened in an order.
func (m *Matrix) Ordered() bool {
	return slices.ContainsFunc(m.families, func(f block) bool { return f.isOrdered() })
}

func (f *block) isOrdered() bool { return len(f.members) > 1 && !f.isGroup() }

// turns returns each sample's place in its family's order.
func (m *Matrix) turns(ctx context.Context, threads int, plain *design.View, trait family.Trait) ([]int32, error) {
	var families []*block
	r := ranking{ranks: make([]int32, m.n), owners: make([]*block, m.n), places: make([]int, m.n)}
	var all []int32
	for k := range m.families {
		if f := &m.families[k]; f.isOrdered() {
			families, all = append(families, f), append(all, f.members...)
			for at, i := range f.members {
				r.owners[i], r.places[i] = f, at
			}
		}
	}
	if len(all) > 0 {
		r.ties = [][]int32{all}
	}
	r.split(func(i int32) float64 { return r.owners[i].at(r.places[i], r.places[i]) }, 1)
	r.splitByRelatives()
	r.splitByTrait(trait)
	if err := r.splitByFeatures(ctx, threads, plain); err != nil {
		return nil, err
	}

	orders := make([][]int32, len(families))
	for k, f := range families {
		orders[k] = slices.SortedFunc(slices.Values(f.members), r.compare)
	}
	slices.SortFunc(orders, func(a, b []int32) int { return slices.CompareFunc(a, b, r.compare) })
	turns, random := make([]int32, m.n), rand.New(rand.NewPCG(5, 6))
	for _, order := range orders {
		r.breakTies(order)
		random.Shuffle(len(order), func(a, b int) { order[a], order[b] = order[b], order[a] })
		for turn, i := range order {
			turns[i] = int32(turn)
		}
	}
	return turns, nil
}

// ranking sorts some samples by one thing after another.
type ranking struct {
	// ranks counts, for each sample, those that come before it. ties are the sets that share a rank.
	ranks []int32
	ties  [][]int32
	// owners and places say where each sample is in K.
	owners []*block
	places []int
}

func (r *ranking) compare(a, b int32) int { return cmp.Compare(r.ranks[a], r.ranks[b]) }

// split sorts each tie by a value of about a given scale, and reports whether that parted any. Rounding parts none.
func (r *ranking) split(value func(i int32) float64, scale float64) (parted bool) {
	const rounding = 1e-9
	type valued struct {
		sample int32
		value  float64
	}
	var all []valued
	for _, tie := range r.ties { // before any rank changes, since the values may depend on those
		for _, i := range tie {
			all = append(all, valued{i, value(i)})
		}
	}
	var left [][]int32
	for _, tie := range r.ties {
		own, first := all[:len(tie)], 0
		all = all[len(tie):]
		slices.SortFunc(own, func(a, b valued) int { return cmp.Compare(a.value, b.value) })
		for k, v := range own {
			tie[k] = v.sample
			r.ranks[v.sample] += int32(first)
			if k+1 < len(own) && own[k+1].value-v.value <= rounding*scale {
				continue
			}
			if k > first {
				left = append(left, tie[first:k+1])
			}
			parted, first = parted || first > 0, k+1
		}
	}
	r.ties = left
	return parted
}

// splitByRelatives parts samples whose relatives differ in rank or in closeness, and then those that this tells apart in turn.
func (r *ranking) splitByRelatives() {
	const furthest = 16 // steps through a pedigree
	relatives := func(i int32) (sum float64) {
		f := r.owners[i]
		for at, other := range f.members {
			k := f.at(r.places[i], at)
			sum += k * (k + scatter(r.ranks[other]))
		}
		return sum
	}
	for range furthest {
		if !r.split(relatives, 1) {
			return
		}
	}
}

// scatter gives each number a value in [1, 2) that seems random, so that different sets have different sums.
func scatter(number int32) float64 {
	var source rand.PCG
	source.Seed(uint64(number), uint64(number))
	return 1 + float64(source.Uint64()>>11)/(1<<53)
}

func (r *ranking) splitByTrait(trait family.Trait) {
	for _, values := range append([][]float64{trait.Y, trait.Event, trait.Entry, trait.Offset}, trait.Covariates...) {
		if values != nil {
			r.split(func(i int32) float64 { return values[i] }, floats.Max(values)-floats.Min(values))
		}
	}
	if trait.Strata != nil { // Their labels may follow the file, so each goes by the ranks and times of its samples.
		sums := map[int]float64{}
		for i, stratum := range trait.Strata {
			sums[stratum] += scatter(r.ranks[i]) * trait.Y[i]
		}
		r.split(func(i int32) float64 { return sums[trait.Strata[i]] }, floats.Norm(trait.Y, 1))
	}
	r.splitByRelatives()
}

// splitByFeatures sorts by random sums of ever more features. Common variants leave no tie after the first few.
func (r *ranking) splitByFeatures(ctx context.Context, threads int, plain *design.View) error {
	ids := slices.Concat(plain.Forced, plain.Features)
	for first, count := 0, 64; first < len(ids) && len(r.ties) > 0; first, count = first+count, 4*count {
		some := ids[first:min(first+count, len(ids))]
		weights := make([]float64, len(some))
		for k := range weights {
			weights[k] = scatter(int32(first + k))
		}
		byRow, err := plain.Combine(ctx, threads, some, weights)
		if err != nil {
			return err
		}
		if r.split(func(i int32) float64 { return byRow[plain.Rows[i]] }, 1) {
			r.splitByRelatives()
		}
	}
	return nil
}

// breakTies finishes sorting a family. Any member of a tie may go first, but its relatives must then keep in step with it.
func (r *ranking) breakTies(order []int32) {
	r.ties = nil
	for first, end := 0, 1; first < len(order); first, end = end, end+1 {
		for end < len(order) && r.compare(order[first], order[end]) == 0 {
			end++
		}
		if end-first > 1 {
			r.ties = append(r.ties, order[first:end])
		}
	}
	for len(r.ties) > 0 {
		chosen, rest := r.ties[0][0], r.ties[0][1:]
		for _, i := range rest {
			r.ranks[i]++
		}
		if r.ties[0] = rest; len(rest) == 1 {
			r.ties = r.ties[1:]
		}
		if r.split(func(i int32) float64 { return r.owners[i].at(r.places[i], r.places[chosen]) }, 1) {
			r.splitByRelatives()
		}
	}
}

// inTurn returns the family with its members in the order of their turns, and relationships of its own.
func (f *block) inTurn(turns []int32) block {
	own, places := resample.Pick(turns, f.members), design.Sequence(len(f.members))
	slices.SortStableFunc(places, func(a, b int32) int { return cmp.Compare(own[a], own[b]) })
	sorted := block{resample.Pick(f.members, places), newLower(len(places))}
	for i, row := range sorted.lower {
		for k, place := range places[:i+1] {
			row[k] = f.at(int(places[i]), int(place))
		}
	}
	return sorted
}
