"""A model's stability theorem in its own symbols, and checks of users' claims against it. Internal."""
