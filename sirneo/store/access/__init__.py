"""What reading and writing share: the connection, statements and the store's records."""
