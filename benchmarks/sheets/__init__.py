"""Invents sheets whose truth is known, prints them and scans them."""
