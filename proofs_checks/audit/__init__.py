"""Testing other implementations against the exact definitions.

An audit understands the call, judges the answers, and explains the failures: `_session.py` runs
those three stages. The words used throughout:

- The *subject* is the code under test. A *question* is one input for it, with the right answer, and
  a *response* is a question with the subject's answer.
- The *line* is the step-up's critical values, αk/(mπ̂0) for rank k.
- A *reading* says which part of the subject's result is its answer, and what that part means.
- A *variant* takes one step of a method in another way, and a *model* is a set of variants.
- A *statement* is a claim about the subject, with a test that could refute it.
- A *witness* is the smallest input found that shows a fault.
- In a search, a *scenario* is a distribution of p-values, and an *arm* holds the draws from one.
"""
