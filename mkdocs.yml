site_name: fishframe
theme: {name: readthedocs, highlightjs: false, navigation_depth: 3}
extra_css: [site.css]
use_directory_urls: false
strict: true
hooks: [docs/reference.py]
exclude_docs: |
  *.py
  __pycache__/
markdown_extensions: [attr_list, def_list, {toc: {permalink: true}}]
validation: {anchors: warn, omitted_files: warn}
nav:
  - Start: index.md
  - install.md
  - Tutorials:
      - tutorials/status-and-catch.md
      - tutorials/procedure-and-advice.md
      - tutorials/rule-to-plugin.md
  - Status and catch:
      - how-to/kobe.md
      - how-to/projections.md
      - how-to/strategy.md
      - how-to/uncertainty.md
  - Your assessment:
      - how-to/multifan-cl.md
      - how-to/flr-and-sam.md
      - how-to/jabba.md
      - how-to/owners-tables.md
      - how-to/r-files.md
  - Fitting a model:
      - how-to/spict.md
      - how-to/vpa.md
      - how-to/diagnostics.md
      - how-to/length-methods.md
  - Testing rules:
      - how-to/running.md
      - how-to/fit-to-mse.md
      - how-to/objectives.md
      - how-to/changes.md
      - how-to/tuning.md
      - how-to/study-report.md
      - how-to/explorer.md
      - how-to/slick.md
      - how-to/large-studies.md
  - Describing a fishery:
      - how-to/histories.md
      - how-to/discards.md
      - how-to/sampling.md
      - how-to/timing.md
      - how-to/management-areas.md
  - This year's advice:
      - how-to/advice.md
      - how-to/adopted-procedures.md
      - how-to/category-1.md
      - how-to/empirical-procedures.md
  - R and Python:
      - how-to/coming-from-r.md
      - how-to/r.md
      - how-to/plots.md
      - how-to/extending.md
      - how-to/own-models.md
  - Gallery:
      - gallery/index.md
      - gallery/winker.md
      - gallery/maunder.md
      - gallery/davies-harley.md
      - gallery/iccat.md
      - gallery/morse.md
  - Methods:
      - methods/equations.md
      - methods/fishery.md
      - methods/procedures.md
      - methods/comparing.md
      - methods/status.md
      - methods/projections.md
      - methods/strategy.md
      - methods/uncertainty.md
      - methods/other-assessments.md
      - methods/spict.md
      - methods/vpa.md
      - methods/diagnostics.md
      - methods/length-methods.md
      - methods/tropical-tuna.md
      - methods/bluefin.md
      - methods/papers.md
      - methods/validation.md
      - methods/performance.md
  - Reference:
      - reference/commands.md
      - reference/study-files.md
      - reference/settings.md
      - reference/results.md
      - reference/files.md
      - reference/assessment-files.md
      - reference/status-tables.md
      - reference/fit-files.md
      - reference/advice-data.md
      - reference/api.md
      - reference/glossary.md
      - reference/bibliography.md
  - upgrading.md
  - contributing.md
