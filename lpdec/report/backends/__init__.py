"""Drawing a chart with Matplotlib, or writing it as pgfplots."""
