"""The greatest FDR / α of a procedure at one size, by exact enumeration."""
