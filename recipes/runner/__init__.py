"""What every recipe uses: cached stages, and the report."""
