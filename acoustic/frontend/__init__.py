"""From raw channels to feature frames."""
