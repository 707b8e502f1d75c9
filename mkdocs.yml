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
      - strategy.md
      - uncertainty.md
      - spict.md
      - vpa.md
      - running.md
      - tuning.md
      - large-studies.md
  - Studies:
      - study-files.md
      - tropical-tuna.md
      - bluefin.md
  - Your own files and code:
      - files.md
      - r.md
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
