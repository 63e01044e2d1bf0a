"""Reports as LaTeX for a page: prose as prose, and formulas that fit the line."""
