"""Live typing: the loop from a source to text, its journal, and its page."""
