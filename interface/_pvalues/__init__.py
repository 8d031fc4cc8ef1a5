"""P-values as people give them: as logarithms, or cut off. The checks read them so too."""
