"""One scalar delay equation: decisive roots, crossings and roots. Internal."""
