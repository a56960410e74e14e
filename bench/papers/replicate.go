package main

import (
	"fmt"
	"hash/crc64"
	"maps"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"widesel/internal/job/parallel"
)

// outcome is what one replicate measured, by name.
type outcome map[string]float64

// outcomes has each measurement over all the replicates.
type outcomes map[string][]float64

// key names a measurement by its parts.
func key[A, B any](a A, b B) string { return fmt.Sprint(a, " ", b) }

// source returns the random numbers that go with a name and a number.
func source(name string, number int) *rand.Rand {
	return rand.New(rand.NewPCG(crc64.Checksum([]byte(name), crc64.MakeTable(crc64.ECMA)), uint64(number)))
}

// replicate runs an experiment so many times at full size, in parallel. The name decides its random numbers.
func (l *lab) replicate(name string, count int, experiment func(*rand.Rand, outcome)) outcomes {
	each := make([]outcome, max(2, int(l.share*float64(count))))
	must(0, parallel.For(l.ctx, 0, len(each), func(_, i int) error {
		each[i] = outcome{}
		experiment(source(name, i+1), each[i])
		return nil
	}))
	all := outcomes{}
	for _, o := range each {
		for name := range maps.Keys(each[0]) {
			all[name] = append(all[name], o[name])
		}
	}
	return all
}

// estimate is a Monte Carlo estimate with its standard error.
type estimate struct{ value, se float64 }

func (o outcomes) mean(name string) estimate {
	mean, sd := stat.MeanStdDev(o[name], nil)
	return estimate{mean, sd / math.Sqrt(float64(len(o[name])))}
}

// ratio is that of two means. Its error comes from the linear approximation.
func (o outcomes) ratio(over, under string) estimate {
	ratio, rests := floats.Sum(o[over])/floats.Sum(o[under]), make([]float64, len(o[over]))
	floats.AddScaledTo(rests, o[over], -ratio, o[under])
	return estimate{ratio, outcomes{"": rests}.mean("").se / o.mean(under).value}
}

// show writes the estimate with so many decimals, and its standard error in brackets.
func (e estimate) show(decimals int) string {
	return fmt.Sprintf("%.*f (%.*f)", decimals, e.value, decimals, e.se)
}

func (e estimate) percent() string { return estimate{100 * e.value, 100 * e.se}.show(1) }
