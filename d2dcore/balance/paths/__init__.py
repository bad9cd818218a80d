"""The tuned method: Benders cuts on the peaks, found by routing small groups along paths."""
