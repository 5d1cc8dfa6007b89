"""What every family builds on: the frame, the batch and the packed matrix."""
