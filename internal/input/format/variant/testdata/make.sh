#!/bin/sh
# Remakes the files in this folder. They were written by PLINK v2.00a3.5 and bcftools 1.16.
# For each cohort NAME, NAME.traw.gz is plink2's reading of it.
set -eu
cd "$(dirname "$0")"
here=$PWD
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"
plink() { plink2 --silent --threads 1 --memory 1000 "$@"; }
cohort() {
    awk -v n="$2" -v p="$3" -v kind="$4" -f "$here/cohort.awk" > "$1.vcf"
    bcftools view --no-version -Oz -o "$1.vcf.gz" "$1.vcf"
}

# Large enough for a difference list of two groups.
cohort calls 803 22 ""
plink --vcf calls.vcf --make-pgen --out calls
plink --pfile calls --export Av bgen-1.2 bits=8 ref-first --out calls

# The size at which a sample's number takes a second byte.
cohort edge 256 11 ""
plink --vcf edge.vcf --make-pgen vzs --out edge
plink --pfile edge vzs --export Av --out edge

cohort small 9 11 ""
plink --vcf small.vcf --double-id --make-bed --out small
plink --bfile small --make-pgen --out small
plink --bfile small --export Av bgen-1.3 bits=1 --out small
plink --bfile small --make-pgen format=2 --out fixed

cohort multi 150 24 multi
plink --vcf multi.vcf --vcf-half-call missing --make-pgen --out multi
bcftools norm -m- -o split.vcf multi.vcf 2> /dev/null
plink --vcf split.vcf --vcf-half-call missing --export Av --out multi

cohort dosage 70 24 dosage
plink --vcf dosage.vcf dosage=HDS --make-pgen --out dosage
plink --pfile dosage --export Av --out dosage
plink --pfile dosage --export bgen-1.3 bits=13 --out dosage

# Males are haploid. plink2 counts their X double in a .traw.
cohort x 10 8 x
awk 'BEGIN { print "#IID SEX"; for (i = 1; i <= 10; i++) print "s" i, 2 - i % 2 }' > sex.txt
plink --vcf x.vcf dosage=DS --update-sex sex.txt --make-pgen --out x
plink --pfile x --export Av bgen-1.2 bits=16 --out x

for name in small multi dosage x; do bcftools view --no-version -Ob -o "$name.bcf" "$name.vcf"; done

bcftools view --no-version -Ob -o fields.bcf "$here/fields.vcf"

gzip -n ./*.traw
cp ./*.bcf ./*.vcf.gz ./*.traw.gz ./*.pgen ./*.pvar* ./*.psam ./*.bgen small.sample small.bed small.bim small.fam "$here"
