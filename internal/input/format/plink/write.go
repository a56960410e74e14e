package plink

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"

	"widesel/internal/engine/store"
	"widesel/internal/input/dataset"
	"widesel/internal/job/atomicfile"
)

// Write stages set as the three files that path names. Every column must hold only 0, 1, 2 and missing
// values. Of the text columns only PHENO1 and SEX have a place; warn hears of the others.
func Write(batch *atomicfile.Batch, path string, set *dataset.Set, warn func(string)) error {
	for j, column := range set.Matrix.Columns {
		if column.Kind() != store.Packed {
			return fmt.Errorf("cannot write %s: feature %q has values other than 0, 1 and 2; write .parquet or .arrow instead", path, set.Features.At(j).ID)
		}
	}
	if set.Samples.IID == nil {
		return fmt.Errorf("cannot write %s: the samples have no names; give them with --sample-file", path)
	}
	var phenotypes []string
	for _, column := range set.Text {
		if column.Name == phenotypeName && column.Cells != nil {
			phenotypes = column.Cells
		} else if warn != nil && !column.IsSex() {
			warn(fmt.Sprintf("column %q is left out: a PLINK set has no place for it", column.Name))
		}
	}
	bed, bim, fam := Files(path)
	if err := batch.Add(fam, func(w io.Writer) error { return writeFam(w, set.Samples, set.Sexes(), phenotypes) }); err != nil {
		return err
	}
	if err := batch.Add(bim, func(w io.Writer) error { return writeBim(w, set.Features) }); err != nil {
		return err
	}
	return batch.Add(bed, func(w io.Writer) error { return writeBed(w, set) })
}

func writeBed(w io.Writer, set *dataset.Set) error {
	if _, err := w.Write(append([]byte(Magic), variantMajor)); err != nil {
		return err
	}
	var codes []byte
	for column := range set.Columns(0, len(set.Matrix.Columns)) {
		codes = column.AppendCodes(codes[:0], set.Matrix.Samples)
		if _, err := w.Write(codes); err != nil {
			return err
		}
	}
	return nil
}

func writeBim(w io.Writer, features dataset.Features) error {
	for j := range features.Len() {
		f := features.At(j)
		err := writeLine(w, cmp.Or(f.Chrom, "0"), cmp.Or(f.ID, "."), "0", strconv.FormatInt(f.Pos, 10),
			cmp.Or(f.EffectAllele, "0"), cmp.Or(f.OtherAllele, "0"))
		if err != nil {
			return err
		}
	}
	return nil
}

func writeFam(w io.Writer, samples dataset.Samples, sexes []dataset.Sex, phenotypes []string) error {
	for i, iid := range samples.IID {
		fid, phenotype := "", ""
		if samples.FID != nil {
			fid = samples.FID[i]
		}
		sex := dataset.UnknownSex
		if sexes != nil {
			sex = sexes[i]
		}
		if phenotypes != nil {
			phenotype = phenotypes[i]
		}
		if err := writeLine(w, cmp.Or(fid, "0"), iid, "0", "0", strconv.Itoa(int(sex)), cmp.Or(phenotype, "-9")); err != nil {
			return err
		}
	}
	return nil
}

func writeLine(w io.Writer, fields ...string) error {
	for _, field := range fields {
		if field == "" || strings.ContainsFunc(field, isSeparator) {
			return fmt.Errorf("a PLINK set cannot hold the name %q, which is empty or has a space; write .parquet or .arrow instead", field)
		}
	}
	_, err := io.WriteString(w, strings.Join(fields, "\t")+"\n")
	return err
}
