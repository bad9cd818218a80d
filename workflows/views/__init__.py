"""What a study's adapter and story make for people to look at."""
