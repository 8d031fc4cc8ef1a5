"""Calling a subject: a function in this process, or a program in its own."""
