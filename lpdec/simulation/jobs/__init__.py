"""What a worker is asked to do, and how it does it."""
