"""Live typing: the loop from a source to text, and what is said about it."""
