package kernel_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"widesel/internal/engine/kernel"
)

// BenchmarkKernels reports products a second, with everything in cache.
func BenchmarkKernels(b *testing.B) {
	const n, vectors = 4096, 16
	rng := rand.New(rand.NewPCG(1, 1))
	codes, _ := randomCodes(rng, n)
	v, v32, w := make([]float64, n), make([]float32, n), make([]float32, n)
	table, table32 := new([4]float64), new([4]float32)
	tile, panel := new(kernel.Tile), new(kernel.Panel)
	for j := range tile.Codes {
		tile.Codes[j], _ = randomCodes(rng, n)
	}
	sums, digits := make([][kernel.Width]float32, vectors), make([]int8, vectors*kernel.Depth)
	const area = kernel.Width * kernel.Depth
	for _, k := range []struct {
		name     string
		products int
		run      func()
	}{
		{"DotCodes", n, func() { kernel.DotCodes(codes, nil, table, v) }},
		{"AddCodes", n, func() { kernel.AddCodes(codes, table, 1, v) }},
		{"DotCodes32", n, func() { kernel.DotCodes32(codes, nil, table32, v32) }},
		{"AddCodes32", n, func() { kernel.AddCodes32(codes, table32, 1, w, v32) }},
		{"StepCodes32", n, func() { kernel.StepCodes32(codes, table32, 1, w[n-kernel.Lanes:], codes, codes, table32, v32) }},
		{"Dot32", n, func() { kernel.Dot32(w, v32) }},
		{"Unpack", area, func() { kernel.Unpack(panel, tile, 0, kernel.Depth) }},
		{"Accumulate", vectors * area, func() { kernel.Accumulate(sums, 0, panel[:], digits, kernel.Depth, tile, 0) }},
	} {
		for _, tier := range kernel.Supported() {
			b.Run(fmt.Sprint(k.name, "/", tier), func(b *testing.B) {
				defer kernel.Use(kernel.Use(tier))
				for b.Loop() {
					k.run()
				}
				b.ReportMetric(float64(k.products)*float64(b.N)/b.Elapsed().Seconds()/1e9, "G/s")
			})
		}
	}
}
