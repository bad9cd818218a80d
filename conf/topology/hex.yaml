# Sites on a hexagonal grid.
kind: hex
