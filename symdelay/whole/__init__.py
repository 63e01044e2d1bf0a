"""Linear delay systems that the closed forms do not cover. Internal; knows no model and no graph."""
