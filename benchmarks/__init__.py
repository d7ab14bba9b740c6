"""Accuracy and speed, on sheets that are invented here. docs/accuracy.md and docs/performance.md have the commands."""
