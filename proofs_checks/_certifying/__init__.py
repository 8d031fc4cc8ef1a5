"""Whether an estimate of π0 controls the FDR, and the least factor that makes it do so."""
