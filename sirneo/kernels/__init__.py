"""Arrays in, arrays out: no ids, no I/O and no knowledge of Neo4j."""
