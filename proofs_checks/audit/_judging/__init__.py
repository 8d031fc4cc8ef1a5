"""Stage 2: put questions to a subject, and compare its answers with the oracle. No words here."""
