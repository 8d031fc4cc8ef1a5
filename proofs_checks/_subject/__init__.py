"""A user's code, the *subject*: loaded, guarded, timed and read here, and nowhere else."""
