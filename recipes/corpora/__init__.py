"""Where the takes and the sentences of the experiments come from."""
