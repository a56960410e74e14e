package simulate

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"

	"widesel/internal/input/export"
	"widesel/internal/job/atomicfile"
)

// Siblings returns the files of traits and of causes that go with the data file at path.
func Siblings(path string) (pheno, truth string) {
	stem := strings.TrimSuffix(path, filepath.Ext(path))
	return stem + ".pheno.tsv", stem + ".truth.tsv"
}

// Write saves the features at path, in the format of its extension, and the traits and causes in its
// Siblings. None of the files appears unless all can be written.
func (c *Cohort) Write(ctx context.Context, path string, opt export.Options) error {
	var batch atomicfile.Batch
	defer batch.Discard()
	pheno, truth := Siblings(path)
	if err := export.Stage(ctx, &batch, path, c.Set, opt); err != nil {
		return err
	}
	if err := batch.Add(pheno, c.writePheno); err != nil {
		return err
	}
	if err := batch.Add(truth, c.writeTruth); err != nil {
		return err
	}
	return batch.Publish()
}

func (c *Cohort) writePheno(w io.Writer) error {
	columns := append([]Variable{
		{"gaussian", c.Gaussian}, {"binomial", c.Binomial}, {"poisson", c.Poisson}, {"time", c.Time}, {"event", c.Event},
	}, c.Covariates...)
	fmt.Fprint(w, "IID")
	for _, column := range columns {
		fmt.Fprint(w, "\t", column.Name)
	}
	fmt.Fprintln(w)
	var line []byte
	for i, iid := range c.Set.Samples.IID {
		line = append(line[:0], iid...)
		for _, column := range columns {
			line = strconv.AppendFloat(append(line, '\t'), column.Values[i], 'g', -1, 64)
		}
		if _, err := w.Write(append(line, '\n')); err != nil {
			return err
		}
	}
	return nil
}

func (c *Cohort) writeTruth(w io.Writer) error {
	fmt.Fprintln(w, "id\teffect_allele\tbeta\tother_allele\tchrom\tpos")
	for _, cause := range c.Causes {
		if f := c.Set.Features.At(cause.Feature); f.Chrom == "" {
			fmt.Fprintf(w, "%s\tNA\t%v\tNA\tNA\tNA\n", f.ID, cause.Beta)
		} else {
			fmt.Fprintf(w, "%s\t%s\t%v\t%s\t%s\t%d\n", f.ID, f.EffectAllele, cause.Beta, f.OtherAllele, f.Chrom, f.Pos)
		}
	}
	return nil
}
