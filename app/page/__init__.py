"""The page in the browser: its state, its server and its files."""
