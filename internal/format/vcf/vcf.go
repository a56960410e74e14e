// Package vcf reads vcf files.
package vcf

import (
	"context"
	"fmt"

	"widesel/internal/dataset"
)

// Files returns every file that Read may open for path.
func Files(path string) []string { return []string{path} }

// Read reads the file at path.
func Read(_ context.Context, path string, _ dataset.Options) (*dataset.Set, error) {
	return nil, fmt.Errorf("%s: this version cannot read it; convert it with plink2 --make-bed", path)
}
