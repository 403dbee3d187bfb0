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
      - counting.md
      - assessment.md
      - knowledge.md
      - unreported.md
      - diagnostics.md
      - advice.md
      - safeguards.md
      - acceptable-catch.md
      - proposals.md
      - report.md
      - saving.md
      - renewal.md
      - economics.md
      - decision.md
      - plans.md
      - fleets.md
      - fleet-scenarios.md
      - uncertainty.md
      - rules.md
      - evaluate.md
      - batch.md
      - forecast.md
      - cohort.md
      - preference.md
      - diversity.md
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
      - formulations/forecast.md
      - formulations/cohort.md
      - formulations/preference.md
  - Reference:
      - commands.md
      - options.md
      - formats.md
      - json.md
      - terms.md
      - api.md
      - validation.md
      - validation-advice.md
      - checks.md
      - performance.md
      - upgrading.md
