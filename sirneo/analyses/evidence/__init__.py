"""How `risk` and `origin` weigh test results and other observations."""
