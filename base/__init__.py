"""What every folder needs: the error type, atomic writing and the progress callback."""
