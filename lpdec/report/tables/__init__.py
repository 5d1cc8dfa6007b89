"""Tables of results: their rows, and their forms as text, CSV, Markdown and LaTeX."""
