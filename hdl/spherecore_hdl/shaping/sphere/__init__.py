"""The datapaths of a sphere codebook, whose engines walk its table."""
