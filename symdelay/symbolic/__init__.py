"""From an equation to its linearisation and its blocks, in symbols. Internal."""
