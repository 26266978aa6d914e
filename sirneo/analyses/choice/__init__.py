"""What `protect`, `watch` and `screen` share, where they start from what was observed."""
