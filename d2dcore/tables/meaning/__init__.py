"""What the columns mean: positions, antennas, counters and samples."""
