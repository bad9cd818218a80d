"""Branch and bound over every choice of routes, for tiny problems."""
