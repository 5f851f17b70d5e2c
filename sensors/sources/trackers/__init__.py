"""Eye and head trackers. Each gives timed positions, which `TimedGaze` turns into the signal of electrodes."""
