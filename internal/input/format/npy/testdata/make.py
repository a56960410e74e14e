"""Writes the files in this folder, when run in it with NumPy 1.24."""

import numpy as np

for place, kind in enumerate(["?", "i1", "u1", "<i2", ">u2", ">i4", "<u4", "<i8", ">u8", "<f2", "<f4", ">f4", "<f8", ">f8"]):
    letter = np.dtype(kind).kind
    values = [[0, {"u": 200, "f": -0.375}.get(letter, -3)], [np.nan if letter == "f" else 2, 100], [1, 7]]
    order, version = "CF"[place % 2 == 0], 1 + place % 3
    with open(f"{letter}{np.dtype(kind).itemsize}{'-big' * kind.startswith('>')}-{order}-v{version}.npy", "wb") as file:
        np.lib.format.write_array(file, np.array(values, kind, order=order), (version, 0))
