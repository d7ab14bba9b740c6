"""How the two networks in models/weights were made. docs/training.md has the commands."""
