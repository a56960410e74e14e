package text

import (
	"fmt"
	"strings"
	"testing"

	"widesel/internal/input/dataset"
	"widesel/internal/job/memory"
)

const olink = "SampleID;OlinkID;Assay;LOD;NPX\ns1;O1;A;0;1,5\ns1;O2;B;0;3\ns2;O1;A;0;2\ns2;O2;B;0;4\n"

func TestLongTables(t *testing.T) {
	const tidy = "gene,sample,tpm\nA,s1,1.5\nA,s2,2\nB,s1,3\nB,s2,4\n"
	none := dataset.Options{}
	flags := func(feature, value string) dataset.Options {
		return dataset.Options{FeatureColumn: feature, ValueColumn: value}
	}
	check(t, []readCase{
		{"Olink", olink, none, twoGenes, "--feature-column Assay --value-column NPX"},
		{"as advised", olink, flags("Assay", "NPX"), twoGenes, ""},
		{"by feature", gzipped(tidy), none, twoGenes, ""},
		{"values first", "tpm,gene,sample\n1.5,A,s1\n2,A,s2\n3,B,s1\n4,B,s2\n", none, twoGenes, ""},
		{"melted by R", ",Var1,Var2,value\n1,A,s1,1.5\n2,B,s1,3\n3,A,s2,2\n4,B,s2,4\n", knowing("s1", "s2"), twoGenes, ""},
		{"numbered samples", "id,what,x\n1,A,1.5\n1,B,3\n2,A,2\n2,B,4\n", knowing("1", "2"), `[]["1" "2"] A[1.5 2] B[3 4]`, ""},
		{"absent rows", tidy + "C,s2,5\n", none, twoGenes + " C[NaN 5]", "no row for 1 of its 6"},
		{"a second value", tidy + "B,s2,5\n", none, `error: F, line 6: this long table has a second value for sample "s2" and feature "B"`, ""},
		{"a trait", "IID,y,name,value\ns1,7,A,1.5\ns1,7,B,3\ns2,8,A,2\ns2,8,B,4\n", dataset.Options{NotIDs: []string{"y"}}, twoGenes + ` y["7" "8"]`, ""},
		{"a trait that varies", "IID,y,name,value\ns1,7,A,1.5\ns1,9,B,3\ns2,8,A,2\ns2,8,B,4\n", dataset.Options{NotIDs: []string{"y"}}, `error: F, line 3: column "y" has "9"`, ""},
		{"unknown names", "IID,k,u,v\ns1,A,0,1.5\ns1,B,0,3\ns2,A,0,2\ns2,B,0,4\n", flags("k", "v"), twoGenes, ""},
		{"samples that do not recur", "IID,assay,value\ns1,A,1\ns2,A,2\n", none, `[]["s1" "s2"] value[1 2] assay["A" "A"]`, ""},
		{"members of families", "FID,IID,x\na,1,1\na,2,2\nb,1,3\nb,2,4\n", none, `["a" "a" "b" "b"]["1" "2" "1" "2"] x[1 2 3 4]`, ""},
		{"names in a wide table", "id,symbol,s1,s2\n7,A,1.5,2\n8,B,3,4\n", flags("symbol", ""), twoGenes, ""},
		{"no such column", tidy, flags("gen", "tpm"), `error: F, line 1: there is no column "gen" (--feature-column)`, ""},
	})
	// With many samples, none recurs in the first rows.
	var long strings.Builder
	for k := range 2 * 300 {
		fmt.Fprintf(&long, "g%d,s%d,%d\n", k/300, k%300, k)
	}
	if got := reading(t, "gene,sample,count\n"+long.String(), none); !strings.Contains(got, " 298 299] g1[300 301 ") {
		t.Errorf("sorted by feature: got %.60s", got)
	}
	for k := range 3000 {
		fmt.Fprintf(&long, "h%d,t%d,1\n", k, k)
	}
	tight := flags("gene", "count")
	tight.Memory, _ = memory.NewBudget(48<<20, "")
	if got := reading(t, "gene,sample,count\n"+long.String(), tight); !strings.Contains(got, "raise --memory") {
		t.Errorf("too large: got %.60s", got)
	}
}

func hapMap(rows ...string) string {
	content := "##SAMPLE=<ID=s1>\nrs#\talleles\tchrom\tpos\tstrand\tassembly#\tcenter\tprotLSID\tassayLSID\tpanelLSID\tQCcode\ts1\ts2\ts3\ts4\n"
	for i, row := range rows {
		alleles, calls, _ := strings.Cut(row, " ")
		content += fmt.Sprintf("m\t%s\t2\t%d\t+%s\t%s\n", alleles, 10+i, strings.Repeat("\tNA", 6), strings.ReplaceAll(calls, " ", "\t"))
	}
	return content
}

func TestHapMap(t *testing.T) {
	for row, want := range map[string]string{
		"A/G AA AG GG NN":     "A>G[0 1 2 NaN]",
		"G/A A R G N":         "G>A[2 1 0 NaN]",
		"C/T c/c T/C t|t NA":  "C>T[0 1 2 NaN]",
		"A/C M - 0 XX":        "A>C[1 NaN NaN NaN]",
		"A/C AN -- 00 CC":     "A>C[NaN NaN NaN 2]",
		"+/- + 0 - N":         "+>-[0 1 2 NaN]",
		"A/- AA A- -- 0":      "A>-[0 1 2 1]",
		"I/D II DI DD --":     "I>D[0 1 2 NaN]",
		"G/T/C K S Y G":       "G>T[1 0 1 0] G>C[0 1 1 0]",
		"A/G TT CT CC TT":     "C>T[2 1 0 2]",
		"NA W T T A":          "A>T[1 2 2 0]",
		"G G G N G":           "G>.[0 0 NaN 0]",
		"A/G 0 1 2 1":         ">[0 1 2 1]",
		"A/G AA AG GG failed": `line 3: expected a call such as A, R, AG or NN in column "s4"`,
	} {
		set, err := Read(t.Context(), write(t, hapMap(row)), dataset.Options{})
		if err != nil {
			if !strings.Contains(err.Error(), want) {
				t.Errorf("%s: %v", row, err)
			}
			continue
		}
		var got []string
		for j, column := range set.Matrix.Columns {
			f, values := set.Features.At(j), make([]float64, set.Matrix.Samples)
			column.Values(values)
			if got = append(got, fmt.Sprintf("%s>%s%v", f.OtherAllele, f.EffectAllele, values)); f.Chrom != "2" || f.Pos != 10 {
				t.Errorf("%s: got %v", row, f)
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %v, want %s", row, got, want)
		}
	}
	gapit := strings.NewReplacer("#", "", "panelLSID", "panel", "\t", ",").Replace(hapMap("A/G A R G N")[len("##SAMPLE=<ID=s1>\n"):])
	check(t, []readCase{
		{"GAPIT", gapit, dataset.Options{}, `[]["s1" "s2" "s3" "s4"] m[0 1 2 NaN]`, ""},
		{"four columns", "snp,allele,chr,pos,X1,X2\nm,A/G,1,5,AG,GG\n", knowing("1", "2"), `[]["1" "2"] m[1 2]`, ""},
		{"a code of the user's", hapMap("A/G AA AG GG failed"), dataset.Options{Missing: []string{"failed"}}, `[]["s1" "s2" "s3" "s4"] m[0 1 2 NaN]`, ""},
	})
}

func TestMarkersHavePlaces(t *testing.T) {
	for content, want := range map[string]string{
		"Marker,Chrom,Position,s1,s2\nA,1,1e+05,0,4\nB,NA,NA,1,3\n": "[{A 1 100000  } {B  0  }]",
		"snp,chr,bp,s1,s2\nA,1.0,10.000,0,4\n":                      "[{A 1 10000  }]",
		"probe,s1,s2,MAPINFO,CHR\nA,0,4,7,X\n":                      "[{A X 7  }]",
		"#CHROM,POS,s1,s2\nchr2,7,0,4\n":                            "[{chr2:7 chr2 7  }]",
		"chr,Position (bp),SNP,s1,s2\n2,7,A,0,4\n":                  "[{A 2 7  }]",
		"marker,chr,pos,s1,s2\nA,1,12.5,0,4\n":                      "[{A  0  }]",
	} {
		set, err := Read(t.Context(), write(t, content), knowing("s1", "s2"))
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(set.Features); got != want || set.Matrix.Samples != 2 {
			t.Errorf("%q: got %s of %d samples, want %s", content, got, set.Matrix.Samples, want)
		}
	}
}

func TestHeaderAmongComments(t *testing.T) {
	const numbers, words = "a\t1\nb\t2\n", "a\tlean\nb\trich\n"
	for content, want := range map[string]string{
		"#SampleID\ty\n#q2:types\tnumeric\n" + numbers:                             "SampleID[a b] y[1 2]",
		"sample-id\ty\n#q2:types\tcategorical\n" + numbers:                         "sample-id[a b] y[1 2] typed",
		"# made today\n#SampleID\tdiet\n#a mapping file\n" + words:                 "SampleID[a b] diet[lean rich]",
		"#who\tdiet\n" + words + "c\tlean\n":                                       "who[a b c] diet[lean rich lean]",
		"#who\ty\n# in kg\n" + numbers:                                             "who[a b] y[1 2]",
		"#IID\ty\n#unit\tkg\n" + numbers:                                           "IID[a b] y[1 2]",
		"#IID\ty\n#1\t5\n" + numbers:                                               "IID[#1 a b] y[5 1 2]",
		"#date\ttoday\nwho\tdiet\n" + words:                                        "who[a b] diet[lean rich]",
		"#sample\told\nIID\ty\n" + numbers:                                         "IID[a b] y[1 2]",
		"# sample list\nwho diet\na lean\nb rich\n":                                "who[a b] diet[lean rich]",
		strings.Repeat("# note\n", 500) + "#IID\ty\n# note\n# note\n" + numbers:    "IID[a b] y[1 2]",
		"#SampleID\ty\n" + strings.Repeat("# note\n", 500) + "#\tnote\n" + numbers: "SampleID[a b] y[1 2]",
	} {
		table, err := ReadTable(t.Context(), write(t, content), dataset.Options{})
		if err != nil {
			t.Errorf("%.60q: %v", content, err)
			continue
		}
		var got []string
		for _, c := range table.Columns {
			if got = append(got, fmt.Sprint(c.Name, c.Cells)); c.Typed {
				got = append(got, "typed")
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%.60q: got %v, want %s", content, got, want)
		}
	}
}

func TestGEOChannels(t *testing.T) {
	with := func(notes string) string { return strings.Replace(geo, geoBegin, notes+"\n"+geoBegin, 1) }
	const first = twoGenes + ` title["t1" "t2"] age["50" ""] site["n" "s"]`
	second := with("!Sample_characteristics_ch2\t\"age: 7\"\t\"age: 8\"")
	check(t, []readCase{
		{"both channels", second, dataset.Options{}, first + ` age_ch2["7" "8"]`, ""},
		{"one is named", second, dataset.Options{NotIDs: []string{"age"}}, first + ` age_ch2["7" "8"]`, `"age_ch2"`},
		{"twice in one", with("!Sample_characteristics_ch1\t\"site: e\"\t\"\""), dataset.Options{}, first + ` site_2["e" ""]`, ""},
		{"dyes swapped", with("!Sample_characteristics_ch2\t\"\"\t\"age: 8\""), dataset.Options{}, strings.Replace(first, `"50" ""`, `"50" "8"`, 1), ""},
	})
}
