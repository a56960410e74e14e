"""Times adelie on a PLINK set, for the benchmark in bench/.

    python3 peer.py STEM FAMILY GRID

It fits the lambdas in the file GRID, and answers as peer.R does: with a line on standard output, and the
coefficients in GRID.adelie. Converting the genotypes to adelie's own format is not timed.
"""

import importlib
import sys
import tempfile
import time
from pathlib import Path

THREADS = 2


def fit(stem: str, family: str, grid: str, scratch: Path) -> None:
    np, adelie = map(importlib.import_module, ["numpy", "adelie"])
    y = np.genfromtxt(f"{stem}.pheno.tsv", names=True)[family].astype(float)
    n = len(y)
    calls = np.array([[(2, -9, 1, 0)[byte >> shift & 3] for shift in (0, 2, 4, 6)] for byte in range(256)], np.int8)
    packed = np.fromfile(f"{stem}.bed", np.uint8, offset=3).reshape(-1, (n + 3) // 4)
    store = adelie.io.snp_unphased(str(scratch / "genotypes.snpdat"))
    genotypes = np.asfortranarray(calls[packed].reshape(len(packed), -1)[:, :n].T)
    store.write(genotypes, n_threads=THREADS)
    centres = genotypes.mean(axis=0)
    scales = np.array([column.std() or 1.0 for column in genotypes.T])
    del genotypes, packed
    store.read()
    status = Path("/proc/self/status")
    if status.exists():
        Path("/proc/self/clear_refs").write_text("5")

    start = time.perf_counter()
    x = adelie.matrix.snp_unphased(store, n_threads=THREADS)
    x = adelie.matrix.standardize(x, centres, scales, n_threads=THREADS)
    state = adelie.grpnet(x, getattr(adelie.glm, family)(y), lmda_path=np.loadtxt(grid),
                          early_exit=False, n_threads=THREADS, progress_bar=False)
    seconds = time.perf_counter() - start

    peak = int(status.read_text().split("VmHWM:")[1].split()[0]) // 1024 if status.exists() else 0
    print(seconds, peak, np.count_nonzero(state.betas[-1].data))
    with open(f"{grid}.adelie", "w") as out:
        for step, (row, intercept) in enumerate(zip(state.betas, state.intercepts), 1):
            beta = row.data / scales[row.indices]
            print(step, 0, intercept - beta @ centres[row.indices], file=out)
            for column, value in zip(row.indices, beta):
                print(step, column + 1, value, file=out)


if __name__ == "__main__":
    try:
        importlib.import_module("adelie")
    except ImportError:
        print("skipped")
    else:
        with tempfile.TemporaryDirectory() as folder:
            fit(sys.argv[1], sys.argv[2], sys.argv[3], Path(folder))
