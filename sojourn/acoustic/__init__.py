"""GMM-HMM acoustic models."""
