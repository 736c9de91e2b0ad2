"""``python -m mseteach`` is the mseteach command."""

from mseteach.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
