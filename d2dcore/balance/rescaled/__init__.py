"""The way out when rates, volumes or costs span more than a method's tolerances can bear."""
