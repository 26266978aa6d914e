"""One module per question: check the request, pick a method, return a result."""
