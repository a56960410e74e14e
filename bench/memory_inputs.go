package main

import (
	"encoding/binary"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"widesel/internal/job/atomicfile"
)

// budgetCommands make the inputs of the budgetCases, with any that lie beside them.
var budgetCommands = map[string]string{
	"c.bed":       "../widesel simulate --samples 6000 --features 100000 --causal 30 --family-size 3 --populations 2 --out c.bed",
	"s.bed":       "../widesel simulate --samples 2000 --features 20000 --causal 10 --out s.bed",
	"tiny.bed":    "../widesel simulate --samples 200 --features 200 --causal 1 --out tiny.bed",
	"tall.bed":    "../widesel simulate --samples 30000 --features 300 --causal 5 --out tall.bed",
	"wide.bed":    "../widesel simulate --samples 100 --features 1000000 --causal 1 --heritability 0.8 --out wide.bed",
	"loci.bed":    "../widesel simulate --samples 1000 --features 44000 --causal 30 --heritability 0.8 --out loci.bed",
	"dense.arrow": "../widesel simulate --samples 1000 --features 30000 --causal 10 --kind gaussian --out dense.arrow",

	"s.parquet":     "../widesel convert s.bed --out s.parquet",
	"s.arrow":       "../widesel convert s.bed --out s.arrow",
	"table.parquet": "../widesel convert s.bed --layout samples --out table.parquet",

	"s.vcf.gz":    "plink2 --bed s.bed --bim s.bim --fam s.fam --export vcf bgz id-paste=iid --out s",
	"s.bcf":       "plink2 --bed s.bed --bim s.bim --fam s.fam --export bcf id-paste=iid --out s",
	"s.pgen":      "plink2 --bed s.bed --bim s.bim --fam s.fam --make-pgen --out s",
	"s.bgen":      "plink2 --bed s.bed --bim s.bim --fam s.fam --export bgen-1.3 bits=8 id-paste=iid --out s",
	"s.raw":       "plink2 --bed s.bed --bim s.bim --fam s.fam --export A --out s",
	"s.traw":      "plink2 --bed s.bed --bim s.bim --fam s.fam --export A-transpose --out s",
	"wide.vcf.gz": "plink2 --bed wide.bed --bim wide.bim --fam wide.fam --export vcf bgz id-paste=iid --out wide",
	"wide.pgen":   "plink2 --bed wide.bed --bim wide.bim --fam wide.fam --make-pgen --out wide",
	"wide.bgen":   "plink2 --bed wide.bed --bim wide.bim --fam wide.fam --export bgen-1.3 bits=8 id-paste=iid --out wide",

	"fit.gaussian.model.json":     "../widesel lasso c.bed --pheno c.pheno.tsv --pheno-name gaussian --out fit",
	"widefit.gaussian.model.json": "../widesel lasso wide.bed --pheno wide.pheno.tsv --pheno-name gaussian --out widefit",
}

// budgetWriters make the rest.
var budgetWriters = map[string]func(io.Writer, *rand.Rand){
	"sparse.txt":  lines("", 2500, func(i int, _ *rand.Rand) string { return fmt.Sprint("snp", 40*i) }),
	"few.txt":     lines("", 150, func(i int, _ *rand.Rand) string { return fmt.Sprint("snp", 100*i) }),
	"half.txt":    lines("", 3000, func(i int, _ *rand.Rand) string { return fmt.Sprint("s", 2*i) }),
	"sites.tsv":   lines("IID\tsite\n", 30_000, func(i int, _ *rand.Rand) string { return fmt.Sprintf("s%d\tsite%d", i, i%150) }),
	"rows.tsv":    lines("DATA_ROW\ty\n", 6000, func(i int, r *rand.Rand) string { return fmt.Sprint(i, "\t", r.NormFloat64()) }),
	"traits.tsv":  lines("IID"+numbered("t", 1500)+"\n", 6000, func(i int, r *rand.Rand) string { return fmt.Sprint("s", i, dosages(1500, r)) }),
	"dosages.vcf": lines(vcfHeader+numbered("s", 2000)+"\n", 6000, vcfRecord),
	"x.npy":       writeNPY,
}

const vcfHeader = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT"

func vcfRecord(i int, r *rand.Rand) string {
	return fmt.Sprintf("1\t%d\tv%d\tA\tG\t.\t.\t.\tDS%s", i, i, dosages(2000, r))
}

// lines writes a header and so many lines, which are numbered from 1.
func lines(header string, count int, line func(i int, r *rand.Rand) string) func(io.Writer, *rand.Rand) {
	return func(w io.Writer, r *rand.Rand) {
		fmt.Fprint(w, header)
		for i := range count {
			fmt.Fprintln(w, line(i+1, r))
		}
	}
}

func numbered(stem string, count int) string {
	var cells strings.Builder
	for j := range count {
		fmt.Fprint(&cells, "\t", stem, j+1)
	}
	return cells.String()
}

// dosages have five decimals, which is too many to be held as anything but doubles.
func dosages(count int, r *rand.Rand) string {
	cells := make([]byte, 0, 8*count)
	for range count {
		cells = append(cells, '\t', '0'+byte(r.IntN(2)), '.')
		for range 5 {
			cells = append(cells, '0'+byte(r.IntN(10)))
		}
	}
	return string(cells)
}

// writeNPY writes a square matrix in C order.
func writeNPY(w io.Writer, r *rand.Rand) {
	const size = 6000
	fmt.Fprintf(w, "\x93NUMPY\x01\x00\x76\x00%-117s\n", fmt.Sprintf("{'descr': '<f4', 'fortran_order': False, 'shape': (%d, %d), }", size, size))
	row := make([]float32, size)
	for range size {
		for j := range row {
			row[j] = r.Float32()
		}
		_ = binary.Write(w, binary.LittleEndian, row) // The writer keeps its first error.
	}
}

func (b *bench) budgetFolder() string { return filepath.Join(b.dir, "memory") }

func (b *bench) inBudgetFolder(line string) *exec.Cmd {
	words := strings.Fields(line)
	command := exec.Command(words[0], words[1:]...)
	command.Dir = b.budgetFolder()
	return command
}

// makeBudgetInputs makes the files that a command line names, unless the folder has them.
func (b *bench) makeBudgetInputs(args string) error {
	if err := os.MkdirAll(b.budgetFolder(), 0o755); err != nil {
		return err
	}
	for name := range strings.FieldsSeq(args) {
		path := filepath.Join(b.budgetFolder(), name)
		_, err := os.Stat(path)
		switch command, write := budgetCommands[name], budgetWriters[name]; {
		case err == nil, command == "" && write == nil:
			continue
		case write != nil:
			err = atomicfile.Write(path, func(w io.Writer) error {
				write(w, rand.New(rand.NewPCG(1, 2)))
				return nil
			})
		default:
			inputs, _, _ := strings.Cut(command, "--out")
			if err = b.makeBudgetInputs(inputs); err == nil {
				_, err = output(b.inBudgetFolder(command))
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}
