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
  - Jobs:
      - kobe.md
      - projections.md
      - multifan-cl.md
      - strategy.md
      - uncertainty.md
      - flr-and-sam.md
      - spict.md
      - vpa.md
      - diagnostics.md
      - jabba.md
      - fit-to-mse.md
      - running.md
      - objectives.md
      - study-report.md
      - explorer.md
      - slick.md
      - tuning.md
      - advice.md
      - adopted-procedures.md
      - category-1.md
      - empirical-procedures.md
      - length-methods.md
      - large-studies.md
  - Studies:
      - study-files.md
      - changes.md
      - sampling.md
      - timing.md
      - histories.md
      - discards.md
      - tropical-tuna.md
      - management-areas.md
      - bluefin.md
  - Your own files and code:
      - files.md
      - owners-tables.md
      - r-files.md
      - r.md
      - plots.md
      - extending.md
  - The methods:
      - equations.md
      - papers.md
      - validation.md
      - performance.md
  - Reference:
      - commands.md
      - settings.md
      - api.md
  - upgrading.md
  - contributing.md
