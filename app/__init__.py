"""The command line, the live loop, the page and the outputs."""
