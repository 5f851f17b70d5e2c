"""The Traumschreiber sleep mask over Bluetooth LE. Three unrelated protocols carry the name."""
