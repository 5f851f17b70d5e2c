"""What the search walks through: gaze paths, and what they write."""
