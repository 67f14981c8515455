"""`python -m fluxlib` is the `fluxlib` command."""

from fluxlib.cli import main

raise SystemExit(main())
