package dataset

import (
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	_ "widesel/internal/testkit/seeded"
)

func everyFeature(features Features) []int32 {
	all := make([]int32, features.Len())
	for j := range all {
		all[j] = int32(j)
	}
	return all
}

func TestUniqueIDs(t *testing.T) {
	features := FeatureList{
		{"rs1", "1", 10, "A", "G"}, {"rs2", "1", 20, "A", "G"}, {"rs2", "1", 20, "C", "G"}, {".", "2", 5, "T", "C"},
		{ID: "gene"}, {ID: "gene"}, {".", "3", 7, "A", "C"}, {"3:7:C:A", "3", 7, "A", "C"},
	}
	want := []string{"rs1", "rs2:1:20:G:A", "rs2:1:20:G:C", "2:5:C:T", "gene#5", "gene#6", "3:7:C:A#7", "3:7:C:A"}
	if got := UniqueIDs(Concat([]Features{features[:3], features[:0], features[3:]}), everyFeature(features)); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestUniqueIDsAreDistinctAndStable(t *testing.T) {
	feature := rapid.Custom(func(t *rapid.T) Feature {
		return Feature{
			ID:  rapid.SampledFrom([]string{"", ".", "a", "b", "1:1", "a:1:1"}).Draw(t, "id"),
			Pos: rapid.Int64Range(0, 2).Draw(t, "pos"), Chrom: rapid.SampledFrom([]string{"", "1"}).Draw(t, "chrom"),
		}
	})
	rapid.Check(t, func(t *rapid.T) {
		features := FeatureList(rapid.SliceOfN(feature, 1, 12).Draw(t, "features"))
		names := UniqueIDs(features, everyFeature(features))
		for j, name := range names {
			if slices.Index(names, name) != j || name == "" || name == "." {
				t.Fatalf("name %d of %q is ambiguous", j, names)
			}
			if alone := UniqueIDs(features, []int32{int32(j)})[0]; alone != name {
				t.Fatalf("feature %d is %q alone and %q with the others", j, alone, name)
			}
		}
	})
}

func TestUniqueIDsAllocateOnlyForTheWanted(t *testing.T) {
	features := make(FeatureList, 10_000)
	for j := range features {
		features[j] = Feature{ID: ".", Chrom: strconv.Itoa(j % 22), Pos: int64(j)}
	}
	if allocations := testing.AllocsPerRun(1, func() { UniqueIDs(features, []int32{3, 9000}) }); allocations > 50 {
		t.Errorf("%v allocations", allocations)
	}
}
