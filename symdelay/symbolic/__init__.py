"""From an equation to its linearisation, blocks and conditions, in symbols. Internal."""
