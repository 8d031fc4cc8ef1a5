site_name: minstorey
site_description: Exact adaptive false discovery rate control
exclude_docs: |
  *.py
  __pycache__/
theme:
  name: readthedocs
  highlightjs: false
validation:
  anchors: warn
  omitted_files: warn
nav:
  - index.md
  - Guides:
      - guides/analyse.md
      - guides/novelties.md
      - guides/plan.md
      - guides/audit-code.md
      - guides/audit-table.md
      - guides/port.md
      - guides/test-an-estimator.md
      - guides/check-the-paper.md
  - Reference:
      - reference/methods.md
      - reference/files.md
      - reference/python.md
      - reference/api.md
      - reference/audit.md
      - reference/variants.md
      - reference/search.md
      - reference/audit-results.md
      - reference/evidence.md
      - reference/ledger.md
      - reference/errata.md
      - reference/experiments.md
      - reference/constants-table.md
  - Internals:
      - internals/architecture.md
      - internals/proofs.md
      - internals/constants.md
      - internals/exactness.md
      - internals/performance.md
