"""A test oracle for other implementations. `minstorey.audit` is the way in."""
