site_name: phreg
site_description: The smallest phase-type distribution that matches your moments, data or law
strict: true
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
exclude_docs: tools/

# The site needs no network: code is coloured as it is built, and formulas are plain HTML.
theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 2
extra_css: [assets/manual.css]
markdown_extensions:
  - pymdownx.highlight: {noclasses: true, pygments_style: xcode}
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_section_style: list
            filters: ["!^_", "!^(goal|errors|remarks|kind)$"]
            members_order: source
            show_overloads: false
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

nav:
  - Start here:
      - Getting started: index.md
      - The theory in one page: theory.md
      - Glossary: glossary.md
  - Tutorials:
      - Staffing a call centre: tutorials/service-desk.md
      - Lifetimes from inspections: tutorials/inspections.md
      - Safety stock for spare parts: tutorials/safety-stock.md
      - Latency percentiles: tutorials/latency.md
      - A delay in the fewest stages: tutorials/delay.md
  - Guides:
      - Data files: data-files.md
      - Partial data: partial-data.md
      - Choosing a method: choosing.md
      - Distributions: distributions.md
      - Plots: plots.md
      - Queues: queues.md
      - Confidence intervals: confidence.md
      - The command line: command-line.md
      - Embedding and exports: embedding.md
  - Reference:
      - Overview: reference/index.md
      - Fitting: reference/fitting.md
      - Targets: reference/targets.md
      - Distributions: reference/distributions.md
      - Saving and exports: reference/exports.md
      - Queues: reference/queues.md
      - Plots: reference/plots.md
      - Plugins and embedding: reference/plugins.md
      - Errors: reference/errors.md
  - Methods:
      - likelihood: methods/likelihood.md
      - minimax: methods/minimax.md
      - bernstein: methods/bernstein.md
      - bernstein-bound: methods/bernstein-bound.md
      - two-moment: methods/two-moment.md
      - The Erlang-Coxian methods: methods/erlang-coxian.md
      - aph-minimal: methods/aph-minimal.md
      - moment-search: methods/moment-search.md
      - mixed-erlang: methods/mixed-erlang.md
      - nearest: methods/nearest.md
      - discrete-two-moment: methods/discrete-two-moment.md
      - discrete-minimal: methods/discrete-minimal.md
      - discrete-likelihood: methods/discrete-likelihood.md
  - In depth:
      - Writing a plugin: plugins.md
      - Architecture: architecture.md
      - Accuracy and speed: performance.md
      - Fine print: fine-print.md
      - Bibliography: bibliography.md
