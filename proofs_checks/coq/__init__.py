"""The proofs for every m and n, in Coq, and the translator that ties them to the reference."""
