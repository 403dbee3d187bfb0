site_name: optfish
strict: true
use_directory_urls: false
hooks: [docs/api_reference.py]
exclude_docs: |
  *.py
  __pycache__
theme: { name: readthedocs, highlightjs: false }
validation: { omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn }
nav:
  - Start: index.md
  - Tutorial:
      - install.md
      - tutorial.md
      - page.md
  - How-to guides:
      - input.md
      - assessment.md
      - diagnostics.md
      - economics.md
      - plans.md
      - decision.md
      - fleets.md
      - advice.md
      - proposals.md
      - unreported.md
      - safeguards.md
      - renewal.md
      - rules.md
      - uncertainty.md
      - evaluate.md
      - report.md
      - saving.md
      - batch.md
      - forecast.md
      - cohort.md
      - preference.md
      - own-models.md
      - solver.md
      - papers.md
  - The equations:
      - formulations/stock.md
      - formulations/entropy.md
      - formulations/posterior.md
      - formulations/entropy-classic.md
      - formulations/likelihood.md
      - formulations/regressions.md
      - formulations/plan.md
      - formulations/safeguards.md
      - formulations/risk.md
      - formulations/rule.md
      - acceptable-catch.md
  - Reference:
      - commands.md
      - options.md
      - terms.md
      - api.md
      - validation.md
      - checks.md
      - performance.md
      - upgrading.md
