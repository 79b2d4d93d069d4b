# These run the tools that are installed (see CONTRIBUTING.md), so they are the same as those of .ci/run.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: ruff format
        language: system
        types: [python]
      - id: mypy
        name: mypy
        entry: mypy
        language: system
        files: ^(bench|gpeel)/.*\.py$
        pass_filenames: false
      - id: clang-format
        name: clang-format
        entry: clang-format-19 -i
        language: system
        files: ^kernels/
      - id: api-reference
        name: API reference
        entry: python docs/api.py
        language: system
        files: ^(gpeel/.*\.py|docs/api\.(md|py))$
        pass_filenames: false
