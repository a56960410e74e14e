package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// outsideRecipe are the flags that saved work does not go by. A flag that is not listed is in the recipe, which is safe.
var outsideRecipe = strings.Fields(
	// The fingerprint has the data as these leave them, and the family and the seed themselves.
	`pheno pheno-name family event case ties strata entry transform weights offset covar covar-name categorical numeric ignore-case
	mixed grm group pcs background keep remove extract exclude ignore mac maf geno penalty-factor seed
	id-column missing not-missing encoding sample-file dosage autosomes features-in feature-column value-column ` +
		// The names of the units have these.
		`heritability tails split ` +
		// No unit depends on these.
		`threads memory tmp shard out quiet no-report finemap genes level refit intervals every-step`)

// recipes returns the command and those of its settings that saved work goes by. No path is among them, but in the former
// recipe, that of the releases, the file of held-out samples was.
func recipes(cmd *cobra.Command, heldOutFile string) (recipe, former []string) {
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if !slices.Contains(outsideRecipe, f.Name) && f.Value.String() != f.DefValue {
			former = append(former, f.Name+"="+f.Value.String())
		}
	})
	slices.Sort(former)
	former = append(former, cmd.Name())
	recipe = slices.Clone(former)
	if at := slices.Index(recipe, "holdout="+heldOutFile); at >= 0 {
		recipe[at] = "holdout=FILE"
	}
	return recipe, former
}
