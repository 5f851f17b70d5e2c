"""Recordings on disk, in the formats that people bring.

`formats` and `tables` open a file as `Contents`, and `selection` chooses its channels. `EogReader` then makes even
microvolts of the rows, with the rate and the gaps from `timing` and the repairs from `repair`. `trackers` does the
same for gaze, and `opening` decides which of the two a file needs.
"""

from .opening import open_channels, open_recording, read_recording
from .writing import write_recording

__all__ = ["open_channels", "open_recording", "read_recording", "write_recording"]
