"""Lettering: finding strings, reading them, settling doubts by context, and lifting them off the line work."""
