"""A linearisation on a graph: state, spectrum and verdict. Internal."""
