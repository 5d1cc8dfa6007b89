"""Importance sampling: drawing from a law, and the pilot that finds one."""
