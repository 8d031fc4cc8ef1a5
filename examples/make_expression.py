"""Writes expression.csv: a simulated table in the layout of DESeq2, with 300 of 1,000 genes
changed.
"""

from pathlib import Path

import numpy as np
from scipy.special import ndtr

import minstorey

rng = np.random.default_rng(0)
change = rng.permutation(np.where(np.arange(1000) < 300, rng.normal(0, 1.2, 1000), 0))
estimate = change + rng.normal(0, 0.3, 1000)
p = 2 * ndtr(-np.abs(estimate) / 0.3)
p[::97] = np.nan
padj = minstorey.fdr(p, method="bh", nan_policy="omit").adjusted
rows = [f"gene{i + 1},{estimate[i]:.3f},{p[i]:.5g},{padj[i]:.5g}" for i in range(1000)]
text = "\n".join(['"",log2FoldChange,pvalue,padj', *rows, ""]).replace("nan", "NA")
Path(__file__).with_name("expression.csv").write_text(text)
