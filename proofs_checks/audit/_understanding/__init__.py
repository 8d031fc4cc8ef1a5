"""Stage 1: how a subject is to be called, and how its result is to be read."""
