"""The parts of the mapper: a map that is being made, a saved one, and the tour that explores."""
