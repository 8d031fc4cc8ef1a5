"""The definitions of Gao and Roquain in exact rational arithmetic.

Each module is written to be read beside the paper. Functions here take `Fraction`s and trust
them: `minstorey.fdr` is the place where input is checked.
"""
