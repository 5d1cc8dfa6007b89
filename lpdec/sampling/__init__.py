"""Where frames come from: plainly from the channel, or from a law that a pilot has fitted."""
