"""What a figure shows: its curves, ranges, ticks and looks. Nothing here draws."""
