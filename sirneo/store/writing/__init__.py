"""From networks and results to Neo4j."""
