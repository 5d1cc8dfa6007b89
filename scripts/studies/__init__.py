"""The measurements behind the figures in docs/. Run them through the scripts in scripts/."""
