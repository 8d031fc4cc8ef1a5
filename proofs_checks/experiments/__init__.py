"""The experiments of Gao and Roquain, as declared settings over one seeded runner."""
