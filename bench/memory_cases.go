package main

// scant is the least limit that is promised. It is too little for most runs, which are therefore checked at what they ask for too.
const scant = "64M"

// budgetCases has each command, format and option that bears on memory.
func budgetCases() (cases []budgetCase) {
	const (
		traits   = " c.bed --pheno c.pheno.tsv --pheno-name "
		gaussian = traits + "gaussian "
		binomial = traits + "binomial --family binomial "
		cox      = traits + "time --family cox --event event "
		small    = " s.bed --pheno s.pheno.tsv --pheno-name gaussian "
		levels   = " tall.bed --pheno tall.pheno.tsv --covar sites.tsv --pheno-name "
	)
	for _, c := range [][2]string{
		{"lasso", "lasso" + gaussian},
		{"lasso-threads", "lasso" + gaussian + "--threads 32"},
		{"lasso-binomial", "lasso" + binomial + "--covar-name sex,age --tails saddlepoint"},
		{"lasso-poisson", "lasso" + traits + "poisson --family poisson --offset sex --weights age"},
		{"lasso-cox", "lasso" + cox + "--ties efron --strata sex"},
		{"lasso-mcp", "lasso" + gaussian + "--penalty mcp --transform rank"},
		{"lasso-full-path", "lasso" + small + "--full-path --alpha 0.5 --every-step"},
		{"lasso-perm", "lasso" + small + "--perm 20"},
		{"lasso-cv", "lasso" + small + "--cv 5 --select cv"},
		{"lasso-split", "lasso" + small + "--split 4"},
		{"lasso-holdout", "lasso" + gaussian + "--holdout 0.2"},
		{"lasso-intervals", "lasso" + gaussian + "--intervals --refit"},
		{"lasso-loci", "lasso" + gaussian + "--count loci --finemap"},
		{"lasso-adaptive", "lasso" + gaussian + "--adaptive --extract sparse.txt"},
		{"lasso-maf", "lasso" + gaussian + "--maf 0.48"},
		{"lasso-pcs", "lasso" + small + "--pcs 10"},
		{"lasso-background", "lasso" + small + "--pcs 2 --background c.bed"},
		{"lasso-mixed", "lasso" + small + "--mixed"},
		{"lasso-grm", "lasso" + binomial + "--grm c.grm.sp"},
		{"lasso-group", "lasso" + gaussian + "--covar sites.tsv --covar-name sex --group site"},
		{"lasso-shard", "lasso" + small + "--perm 20 --shard 1/2"},
		{"lasso-levels", "lasso" + levels + "gaussian"},
		{"lasso-levels-cv", "lasso" + levels + "binomial --family binomial --cv 3"},
		{"lasso-wide", "lasso wide.bed --pheno wide.pheno.tsv --pheno-name gaussian"},
		{"forward", "forward" + gaussian},
		{"forward-cox", "forward" + cox},
		{"forward-fvr", "forward" + small + "--fvr 3"},
		{"forward-bag", "forward" + small + "--bag 2"},
		{"forward-pie", "forward" + small + "--pie"},
		{"forward-pseudo-fsr", "forward" + small + "--rule pseudo-fsr --perm 4"},
		{"forward-quadratic", "forward" + small + "--quadratic --extract few.txt"},
		{"forward-levels", "forward" + levels + "gaussian"},
		{"screen", "screen" + gaussian + "--top 1000"},
		{"screen-binomial", "screen" + binomial + "--count loci --finemap"},
		{"screen-levels", "screen" + levels + "time --family cox --event event"},
		{"screen-wide", "screen wide.bed --pheno wide.pheno.tsv --pheno-name gaussian"},
		{"screen-traits", "screen s.bed --pheno traits.tsv --pheno-name t{1:60} --no-report"},
		{"screen-all-traits", "screen tiny.bed --pheno traits.tsv --no-report --shard 1/100"},
		{"relate", "relate s.bed --pcs 4"},
		{"predict", "predict c.bed --model fit.gaussian.model.json --pheno c.pheno.tsv --pheno-name gaussian"},
		{"predict-wide", "predict wide.bed --model widefit.gaussian.model.json"},
		{"convert-bed", "convert c.bed --extract sparse.txt --out out/x.bed"},
		{"convert-keep", "convert c.bed --keep half.txt --out out/x.arrow"},
		{"convert-parquet", "convert c.bed --out out/x.parquet"},
		{"convert-wide", "convert wide.bed --out out/x.parquet"},
		{"convert-samples-arrow", "convert s.bed --layout samples --out out/x.arrow"},
		{"convert-samples-parquet", "convert s.bed --layout samples --out out/x.parquet"},
		{"convert-dosages", "convert dosages.vcf --dosage --out out/x.parquet"},
	} {
		cases = append(cases, budgetCase{c[0], scant, c[1]})
	}
	for _, file := range []string{"s.vcf.gz", "s.bcf", "s.pgen", "s.bgen", "s.raw", "s.traw", "s.parquet", "s.arrow", "table.parquet"} {
		cases = append(cases, budgetCase{"read-" + file, scant, "screen " + file + " --pheno s.pheno.tsv --pheno-name gaussian"})
	}
	return append(cases,
		budgetCase{"next-to-nothing", "1M", "lasso" + small + "--cv 5"},
		budgetCase{"several-files", scant, "convert wide.bed wide.pgen --out out/x.bed"},
		budgetCase{"read-dense", scant, "lasso dense.arrow --pheno dense.pheno.tsv --pheno-name gaussian"},
		budgetCase{"read-npy", "100M", "screen x.npy --pheno rows.tsv"},
		budgetCase{"read-npy-by-column", scant, "screen x.npy --features-in rows --pheno rows.tsv"},
		budgetCase{"read-long-vcf", scant, "screen wide.vcf.gz --pheno wide.pheno.tsv --pheno-name gaussian"},
		budgetCase{"read-long-pgen", scant, "screen wide.pgen --pheno wide.pheno.tsv --pheno-name gaussian"},
		budgetCase{"read-long-bgen", scant, "screen wide.bgen --pheno wide.pheno.tsv --pheno-name gaussian"},
		budgetCase{"one-of-many-traits", "100M", "lasso c.bed --pheno traits.tsv --pheno-name t1500"},
		budgetCase{"finemap-threads", "120M", "lasso loci.bed --pheno loci.pheno.tsv --pheno-name gaussian --finemap --locus-kb 2500 --threads 32"},
	)
}
