"""Training the default network, on simulated sessions and real takes."""
