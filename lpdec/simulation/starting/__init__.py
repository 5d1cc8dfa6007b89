"""What happens before a run's first frame: its request is held against its folder."""
