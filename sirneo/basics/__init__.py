"""Small things that every layer uses: array types, times, sorting and wording."""
