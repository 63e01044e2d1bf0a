"""The decomposition into modes, the spectrum, and the verdict over all modes. Internal."""
