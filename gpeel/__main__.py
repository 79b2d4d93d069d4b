"""`python -m gpeel` is the `gpeel` command."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
