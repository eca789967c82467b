"""The cuts beneath each cost to come: holding, selecting and lifting them."""
