package run

import (
	"fmt"
	"io"

	"widesel/internal/engine/structure"
	"widesel/internal/input/dataset"
)

// relations are the results of relate, with the names of their samples.
type relations struct {
	*structure.Relations
	samples dataset.Samples
}

// relationFile is one of those results. The writer that it is given keeps its first error.
type relationFile struct {
	ending       string
	write        func(io.Writer) error
	ofComponents bool
}

func (r relations) files() []relationFile {
	return []relationFile{
		{".eigenvec", r.writeVectors, true},
		{".eigenval", r.writeValues, true},
		{".grm.sp", r.writePairs, false},
		{".grm.id", r.writeIDs, false},
	}
}

// writeVectors writes as plink2 does, with a column of FIDs only if DATA has them.
func (r relations) writeVectors(w io.Writer) error {
	header := "#IID"
	if r.samples.FID != nil {
		header = "#FID\tIID"
	}
	fmt.Fprint(w, header)
	for k := range r.Vectors {
		fmt.Fprint(w, "\tPC", k+1)
	}
	fmt.Fprintln(w)
	for i, iid := range r.samples.IID {
		if r.samples.FID != nil {
			fmt.Fprint(w, r.samples.FID[i], "\t")
		}
		fmt.Fprint(w, iid)
		for _, vector := range r.Vectors {
			fmt.Fprintf(w, "\t%.6g", vector[i])
		}
		fmt.Fprintln(w)
	}
	return nil
}

func (r relations) writeValues(w io.Writer) error {
	for _, value := range r.Values {
		fmt.Fprintf(w, "%.6g\n", value)
	}
	return nil
}

// writePairs writes as GCTA does, with the samples counted from 0.
func (r relations) writePairs(w io.Writer) error {
	for _, pair := range r.Pairs {
		value := pair.Value
		if pair.I == pair.J {
			value = max(value, 0) // Rounding may take it below, for a sample that the components explain.
		}
		fmt.Fprintf(w, "%d\t%d\t%.6g\n", pair.I, pair.J, value)
	}
	return nil
}

func (r relations) writeIDs(w io.Writer) error {
	for i, iid := range r.samples.IID {
		fid := "0"
		if r.samples.FID != nil && r.samples.FID[i] != "" {
			fid = r.samples.FID[i]
		}
		fmt.Fprintf(w, "%s\t%s\n", fid, iid)
	}
	return nil
}
