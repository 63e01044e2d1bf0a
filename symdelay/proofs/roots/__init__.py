"""The roots of a characteristic matrix, counted by the argument principle in balls. Knows no model."""
