"""What is kept of one person beside their calibration, and the requests by which the page changes it."""
