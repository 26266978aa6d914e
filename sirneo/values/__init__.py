"""What is passed between the layers: immutable, and checked once."""
