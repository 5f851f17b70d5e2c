"""The papers' networks: the DNN and the CNN on a GMM's alignments, and the window classifier."""
