"""Text files as people and their tools write them: sheets of numbers, and tables with names."""
