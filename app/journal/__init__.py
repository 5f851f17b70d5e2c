"""The journal of a live run, from which no sentence is lost."""
