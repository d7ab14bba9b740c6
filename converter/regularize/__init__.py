"""Generic object models: each proposes constraints, one solver applies them, and the ink has the last word."""
