"""Stage 3: from answers that differ to tested statements, and from those to words."""
