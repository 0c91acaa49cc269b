# The quick checks of .ci/run, with the tools that `pip install -e ".[dev]"` puts into .venv.
repos:
  - repo: local
    hooks:
      - id: ruff
        name: ruff check
        entry: .venv/bin/ruff check --fix
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format
        language: system
        types: [python]
      - id: import-linter
        name: floors
        entry: .venv/bin/lint-imports
        language: system
        types: [python]
        pass_filenames: false
