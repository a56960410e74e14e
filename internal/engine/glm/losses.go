package glm

import "math"

// Losses returns the terms that add up to the deviance: one for each sample, or for Cox one for each event.
func (s *State) Losses() []float64 {
	losses := make([]float64, 0, len(s.Y))
	for i, y := range s.Y {
		switch eta := s.Offset + s.Eta[i]; s.Family {
		case Gaussian:
			losses = append(losses, s.Score[i]*s.Score[i])
		case Binomial:
			margin := (2*y - 1) * eta
			losses = append(losses, 2*(max(-margin, 0)+math.Log1p(math.Exp(-math.Abs(margin)))))
		case Poisson:
			losses = append(losses, poissonDeviance(y, s.Weight[i]))
		case Cox:
			if r := s.risk; s.Event[i] != 0 {
				losses = append(losses, 2*(math.Log(r.total[r.rank[i]])-(eta-r.shift)))
			}
		}
	}
	return losses
}
