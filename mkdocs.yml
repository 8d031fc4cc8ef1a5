site_name: minstorey
site_description: Exact adaptive false discovery rate control
exclude_docs: |
  *.py
  __pycache__/
theme:
  name: readthedocs
  highlightjs: false
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_source: false
            heading_level: 3
validation:
  anchors: warn
  omitted_files: warn
nav:
  - index.md
  - Analysing data: [methods.md, python.md, files.md, guide-genes.md, guide-novelty.md]
  - Auditing code: [audit.md, guide-port.md, guide-table.md, guide-fdr.md, audit-results.md]
  - Checking the paper: [verify.md, guide-estimate.md, proofs.md, claims.md, errata.md, experiments.md]
  - How it works: [constants.md, constants-table.md, exactness.md, performance.md, architecture.md]
  - api.md
