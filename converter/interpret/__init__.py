"""What the lines and strings mean: arrows, dimensions, hatches, symbols, buildings and parcels."""
