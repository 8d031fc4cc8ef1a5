"""From a subject's answers to findings."""
