"""Symbols taught by example: templates, shortlisting by invariant features, and verification on the ink."""
