"""The methods in plain floats, as steps that a variant can change.

This is a deliberate copy of the procedures, made to be bent. It never decides whether an answer is
right: it only suggests explanations for answers that the exact engines have found to differ.
"""
