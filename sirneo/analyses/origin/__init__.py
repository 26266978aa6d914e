"""Who most likely started it."""
