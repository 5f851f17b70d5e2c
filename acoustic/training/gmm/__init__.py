"""The GMM-HMM of Fang and Shinozaki 2018, trained from transcripts alone."""
