site_name: bnbframe
site_description: Branch and bound that returns the best answer and a lower bound that proves it
strict: true

theme:
  name: readthedocs

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight:
      use_pygments: false
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., plugins]
          options:
            docstring_style: numpy
            docstring_options:
              warnings: false
            inherited_members: true
            merge_init_into_class: true
            show_source: false
            show_root_toc_entry: false
            show_signature_annotations: true

nav:
  - index.md
  - Tutorials:
      - tutorials/plant.md
      - tutorials/curve.md
      - tutorials/patient.md
      - tutorials/nonlinearity.md
      - tutorials/strategy.md
  - Fitting:
      - plants.md
      - curves.md
      - wiener.md
      - nonlinearities.md
      - operations.md
      - filters.md
      - intervals.md
      - files.md
  - Anaesthesia:
      - patients.md
      - recordings.md
      - forecasts.md
      - cohort.md
  - Searching:
      - functions.md
      - engine.md
      - strategies.md
      - long-searches.md
      - extending.md
  - The proof:
      - method.md
      - certificates.md
      - performance.md
      - architecture.md
  - API:
      - api/bnbframe.md
      - api/bnbframe.cli.md
      - api/bnbframe.files.md
      - api/bnbframe.plot.md
      - api/bnbframe.tables.md
      - api/bnbframe.testing.md
      - api/bnbframe_regression.md
      - api/bnbframe_wiener.md
      - api/bnbframe_anesthesia.md
      - api/bnbframe_discrete.md
      - api/bnbframe_continuous.md
      - api/bnbframe_checker.md
