"""Measuring an FDR and a power: a law with known nulls, a procedure, and one betting test."""
