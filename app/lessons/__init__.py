"""Learning to write: what is taught when, how far someone has come, and the lesson that is going on."""
