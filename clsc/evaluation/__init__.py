"""Comparing methods: side by side, by simulation, and against what was really paid."""
