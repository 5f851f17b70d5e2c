"""One module for each subcommand. Each exposes `command`: a function, or a Typer group."""
