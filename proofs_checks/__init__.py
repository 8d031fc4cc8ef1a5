"""Evidence: exact FDR, the ledger of the paper's claims, the audit, and the experiments."""
