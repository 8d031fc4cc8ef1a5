"""`fdr` and `conformal`: their options in `command`, their work in `run`."""
