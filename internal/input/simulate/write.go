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
	return stem(path) + ".pheno.tsv", stem(path) + ".truth.tsv"
}

// RelationshipFiles returns the sparse relationship matrix that goes with the data file at path, and its list of samples.
func RelationshipFiles(path string) (matrix, ids string) {
	return stem(path) + ".grm.sp", stem(path) + ".grm.id"
}

func stem(path string) string { return strings.TrimSuffix(path, filepath.Ext(path)) }

// Write saves the features at path, in the format of its extension, and the traits and causes in its
// Siblings. Related samples get RelationshipFiles too. None of the files appears unless all can be written.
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
	if c.Family != nil {
		matrix, ids := RelationshipFiles(path)
		if err := batch.Add(matrix, c.writeRelationships); err != nil {
			return err
		}
		if err := batch.Add(ids, c.writeIDs); err != nil {
			return err
		}
	}
	return batch.Publish()
}

func (c *Cohort) writePheno(w io.Writer) error {
	columns := append([]Variable{
		{"gaussian", c.Gaussian}, {"binomial", c.Binomial}, {"poisson", c.Poisson}, {"time", c.Time}, {"event", c.Event},
	}, c.Covariates...)
	columns = append(columns, c.Ancestry...)
	fmt.Fprint(w, "IID")
	for _, column := range columns {
		fmt.Fprint(w, "\t", column.Name)
	}
	if c.Family != nil {
		fmt.Fprint(w, "\tfamily")
	}
	if c.Person != nil {
		fmt.Fprint(w, "\tperson")
	}
	fmt.Fprintln(w)
	var line []byte
	for i, iid := range c.Set.Samples.IID {
		line = append(line[:0], iid...)
		for _, column := range columns {
			line = strconv.AppendFloat(append(line, '\t'), column.Values[i], 'g', -1, 64)
		}
		if c.Family != nil {
			line = fmt.Appendf(line, "\tf%d", c.Family[i]+1)
		}
		if c.Person != nil {
			line = fmt.Appendf(line, "\tp%d", c.Person[i]+1)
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
