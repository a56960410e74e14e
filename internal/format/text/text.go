// Package text reads delimited tables as people save them.
package text

import (
	"context"
	"errors"

	"widesel/internal/dataset"
)

// Read reads a DATA file.
func Read(context.Context, string, dataset.Options) (*dataset.Set, error) {
	return nil, errors.ErrUnsupported
}

// ReadTable reads a phenotype or covariate file.
func ReadTable(context.Context, string) (*dataset.Table, error) { return nil, errors.ErrUnsupported }

// ReadList returns the fields of each line of a list of samples or features.
func ReadList(string) ([][]string, error) { return nil, errors.ErrUnsupported }
