#!/bin/sh
# Writes the files beside this script. They were made with PLINK v2.00a3.5 and bcftools.
set -e
widesel simulate --samples 121 --features 60 --causal 3 --block-size 5 --missing-rate 0.03 --covariates 1 --out cohort.bed
plink2 --bfile cohort --make-pgen --out two
plink2 --bfile cohort --export vcf --out cohort
bcftools view --no-version -Oz -o cohort.vcf.gz cohort.vcf
plink2 --bfile cohort --export bgen-1.3 ref-first bits=8 --out cohort
plink2 --bfile cohort --export A include-alt --out cohort
plink2 --bfile cohort --export A-transpose --out cohort
widesel lasso cohort.bed --pheno cohort.pheno.tsv --pheno-name gaussian --covar-name sex --fdr 0.05 --tol 1e-8 --out fit
plink2 --bfile cohort --score fit.gaussian.selected.tsv header cols=scoresums --out cohort
gzip -nf cohort.raw cohort.traw
rm cohort.vcf cohort.truth.tsv ./*.log fit.*
