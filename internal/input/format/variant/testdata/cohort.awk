# Writes a VCF of n samples and p variants, with linkage, rare and nearly fixed variants, and missing calls.
# kind adds: "multi" several ALT alleles, phases, haploid and half calls; "dosage" DS and HDS; "x" haploid males.
function draw() { seed = seed * 16807 % 2147483647; return seed / 2147483647 }
function allele() { return draw() >= freq ? 0 : draw() < first ? 1 : 1 + int(draw() * alts) }
function part(a) { return a ? 1 - int(draw() * 90) / 1000 : int(draw() * 90) / 1000 }
BEGIN {
    seed = 20240229; OFS = "\t"; chrom = kind == "x" ? "X" : 1
    split("0.3 0.3 0.3 0.004 0.996 0.05 0.1 0.9 0.5 0 0.2", freqs, " ")
    split("2 3 4 5 6 17 18 1", counts, " ")
    split("0.02 0.5 1", shares, " ")
    print "##fileformat=VCFv4.2\n##contig=<ID=" chrom ">"
    print "##FORMAT=<ID=GT,Number=1,Type=String,Description=\"Call\">"
    print "##FORMAT=<ID=DS,Number=A,Type=Float,Description=\"Dosage\">"
    print "##FORMAT=<ID=HDS,Number=.,Type=Float,Description=\"Dosage of each haplotype\">"
    line = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT"
    for (i = 1; i <= n; i++) line = line "\ts" i
    print line
    for (v = 0; v < p; v++) {
        k = v % 11; freq = freqs[k + 1]; alts = kind == "multi" ? counts[v % 8 + 1] : 1
        first = v % 3 ? 0 : 0.97; alt = "C"; longer = "C"
        for (j = 2; j <= alts; j++) { longer = longer "T"; alt = alt "," longer }
        dosed = kind == "dosage" || kind == "x" && v % 2
        line = chrom OFS (5000000 + v) OFS "rs" v OFS "A" OFS alt OFS "." OFS "." OFS "." OFS (dosed ? kind == "x" ? "GT:DS" : "GT:DS:HDS" : "GT")
        for (i = 1; i <= n; i++) {
            if (k != 1 && k != 2 || alts > 1 || kind == "multi" || draw() < 0.03) { a[i] = allele(); b[i] = allele() }
            else if (k == 2) { a[i] = 1 - a[i]; b[i] = 1 - b[i] }
            sep = kind != "" && kind != "x" && (v % 4 == 1 || v % 4 == 2 && draw() < 0.5) ? "|" : "/"
            haploid = kind == "x" && i % 2 || kind == "multi" && draw() < 0.02
            cell = haploid ? a[i] : a[i] sep b[i]
            if (draw() < (k == 10 ? 0.98 : 0.005)) cell = kind == "multi" && i % 2 ? "./1" : haploid ? "." : "./."
            else if (dosed && draw() < shares[v % 3 + 1]) {
                x = part(a[i]); y = haploid ? 0 : part(b[i])
                cell = cell ":" (x + y) (sep == "|" && v % 8 < 4 ? ":" x "," y : "")
            }
            line = line OFS cell
        }
        print line
    }
}
