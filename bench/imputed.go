package main

import (
	"bytes"
	"compress/zlib"
	"context"
	"encoding/binary"
	"io"
	"math/rand/v2"
	"os/exec"

	"widesel/internal/input/dataset"
	"widesel/internal/input/source"
	"widesel/internal/job/atomicfile"
	"widesel/internal/job/parallel"
)

// plinkInput returns the arguments by which plink2 reads a workload.
func (b *bench) plinkInput(w workload) []string {
	switch w.imputed {
	case "bgen":
		return []string{"--bgen", b.data(w), "ref-first"}
	case "pgen":
		return []string{"--pfile", b.stem(w)}
	}
	return []string{"--bfile", b.stem(w)}
}

// impute makes a BGEN of a workload's calls, or a .pgen of that.
func (b *bench) impute(w workload) error {
	from := w
	if from.imputed = ""; w.imputed == "pgen" {
		from.imputed = "bgen"
	}
	if err := b.prepare(from); err != nil {
		return err
	}
	if w.imputed == "pgen" {
		_, err := output(exec.Command("plink2", append(b.plinkInput(from), "--make-pgen", "--out", b.stem(w))...))
		return err
	}
	set, err := source.Open(context.Background(), []string{b.data(from)}, dataset.Options{})
	if err != nil {
		return err
	}
	defer set.Close()
	return atomicfile.Write(b.data(w), func(out io.Writer) error { return writeBGEN(out, set) })
}

// little is a record of BGEN in the making.
type little []byte

func (l little) u16(x int) little { return binary.LittleEndian.AppendUint16(l, uint16(x)) }
func (l little) u32(x int) little { return binary.LittleEndian.AppendUint32(l, uint32(x)) }

func (l little) text(s string) little   { return append(l.u16(len(s)), s...) }
func (l little) allele(s string) little { return append(l.u32(len(s)), s...) }

// writeBGEN writes version 1.2, with probabilities of 8 bits under zlib.
func writeBGEN(out io.Writer, set *dataset.Set) error {
	const headerBytes, zlibLayout2WithNames, together = 20, 1 | 2<<2 | 1<<31, 1000
	n, p := set.Matrix.Samples, len(set.Matrix.Columns)
	var names little
	for _, id := range set.Samples.IID {
		names = names.text(id)
	}
	header := append(little{}.u32(headerBytes+8+len(names)).u32(headerBytes).u32(p).u32(n), "bgen"...)
	_, err := out.Write(append(header.u32(zlibLayout2WithNames).u32(8+len(names)).u32(n), names...))
	packers := make([]*zlib.Writer, parallel.Threads(0))
	for first := 0; first < p && err == nil; first += together {
		records := make([][]byte, min(together, p-first))
		err = parallel.For(context.Background(), 0, len(records), func(worker, k int) error {
			if packers[worker] == nil {
				packers[worker], _ = zlib.NewWriterLevel(nil, 2) // The level is valid.
			}
			var packed bytes.Buffer
			f, plain := set.Features.At(first+k), probabilities(set, first+k)
			packers[worker].Reset(&packed)
			_, _ = packers[worker].Write(plain) // Close gives any error.
			err := packers[worker].Close()
			record := little{}.text("").text(f.ID).text(f.Chrom).u32(int(f.Pos)).u16(2).allele(f.OtherAllele).allele(f.EffectAllele)
			records[k] = append(record.u32(4+packed.Len()).u32(len(plain)), packed.Bytes()...)
			return err
		})
		if err == nil {
			_, err = out.Write(bytes.Join(records, nil))
		}
	}
	return err
}

// probabilities blurs a variant's calls: in most samples, a few percent go to a neighbouring genotype.
func probabilities(set *dataset.Set, j int) []byte {
	const certain, meanDoubt = 0.3, 14
	n, rng := set.Matrix.Samples, rand.New(rand.NewPCG(uint64(j), 1))
	calls := make([]float64, n)
	set.Matrix.Columns[j].Values(calls)
	block := append(append(little{}.u32(n).u16(2), bytes.Repeat([]byte{2}, 2+n)...), 0, 8)
	for _, call := range calls {
		var shares [3]byte
		neighbour, doubt := 1, byte(0)
		if call == 1 {
			neighbour = 2 * rng.IntN(2)
		}
		if rng.Float64() > certain {
			doubt = byte(min(meanDoubt*rng.ExpFloat64(), 120))
		}
		shares[int(call)], shares[neighbour] = 255-doubt, doubt
		block = append(block, shares[0], shares[1])
	}
	return block
}
