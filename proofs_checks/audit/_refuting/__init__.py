"""The search, without a reference, for a lawful distribution under which the FDR is above α."""
