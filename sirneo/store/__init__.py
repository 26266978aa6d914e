"""Neo4j: the local server, loading, extraction and write-back."""
