"""Simulated annealing over next hops, powers and admission."""
