"""The normalising constants of Gao and Roquain, Section 4.3, as exact rationals.

Write y0 = 0 ≤ y1 ≤ … ≤ y(s−1) ≤ ys = 1 for a draw from Q(0,s), in order, with 1 appended. Then

    d(s, ε) = s · E max (yj − yi) / (1 ∨ (j − i − 1))    over i < j with yj − yi ≥ ε,

and c(s, ε) is the same with j = s and yj − yi > ε. The paper's own c, "c-printed", also leaves
out every yi = 0, and takes 1 where that is larger. It is too small to control the FDR.
"""
