"""Calling a subject, in this process or its own, and picking numbers out of its result."""
