"""How work is run: threads, Dask, budgets and progress."""
