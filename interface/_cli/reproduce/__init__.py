"""`reproduce`: its options in `command`, its work in `run`."""
