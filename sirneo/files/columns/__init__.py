"""From cells to roles and values."""
