package glm

// Meat returns the operator M for which xᵀMx is the sum of the squares of the samples' shares of the score xᵀs. It is the
// middle of the sandwich (XᵀHX)⁻¹ XᵀMX (XᵀHX)⁻¹, which is the variance of the coefficients whatever the weights mean.
// Like Information, it may not be used by several goroutines at once.
//
// A sample's share is xᵢsᵢ, or for Cox its score residual, as in Lin and Wei's robust variance.
func (s *State) Meat() Operator {
	r, isCox := s.Coupling.(*riskSets)
	if !isCox {
		return func(dst, x []float64) {
			for i, score := range s.Score {
				dst[i] = score * score * x[i]
			}
		}
	}
	// The score residuals are R x, and M = RᵀR. With x̄ₖ the mean over a risk set, and eᵢ a sample's weight if it has an event,
	//
	//	(R x)ᵢ = eᵢ (xᵢ − x̄) − Σₖ dₖ πᵢₖ (xᵢ − x̄ₖ) = sᵢ xᵢ + (C x)ᵢ − eᵢ x̄
	//
	// where x̄ is that at the sample's own time.
	residuals, spread := make([]float64, len(s.Score)), make([]float64, len(s.Score))
	byTime := make([]float64, len(r.total))
	event := func(i int) float64 { return s.Score[i] + s.Weight[i] }
	return func(dst, x []float64) {
		r.Multiply(residuals, x)
		r.means(byTime, x)
		for i, k := range r.rank {
			residuals[i] += s.Score[i]*x[i] - event(i)*byTime[k]
		}
		clear(byTime)
		for i, k := range r.rank {
			byTime[k] += event(i) * residuals[i]
		}
		r.spread(spread, byTime)
		r.Multiply(dst, residuals)
		for i := range r.rank {
			dst[i] += s.Score[i]*residuals[i] - spread[i]
		}
	}
}

// MeatFactor is the usual allowance n/(n − k) for the k coefficients fitted. Cox has none, as in R's coxph.
func (m *Null) MeatFactor(freedom int) float64 {
	if m.Fit.Coupling != nil {
		return 1
	}
	return float64(m.counted) / float64(freedom)
}

// means sets dst to x̄ₖ = πₖᵀx at each time, or for a tie to the mean of that over its parts.
func (r *riskSets) means(dst, x []float64) {
	r.overRiskSets(dst, r.hazard, x)
	dst[0] = 0
	for k := 1; k < len(dst); k++ {
		dst[k] /= r.total[k]
	}
	for t, tie := range r.ties {
		k, first := tie.time, r.parts[t].first
		dst[k] = (first[0]*dst[k]*r.total[k] - first[1]*r.overDead(tie, x)) / r.deaths[k]
	}
}

// spread is the transpose of means: it sets dst to Σₖ uₖ πₖ.
func (r *riskSets) spread(dst, u []float64) {
	terms := r.increments()
	for k := 1; k < len(terms); k++ {
		terms[k] *= u[k] / r.deaths[k]
	}
	r.overTimesAtRisk(dst, r.hazard, terms)
	for t, tie := range r.ties {
		for _, i := range tie.dead {
			dst[i] -= r.hazard[i] * r.parts[t].first[1] * u[tie.time] / r.deaths[tie.time]
		}
	}
}
