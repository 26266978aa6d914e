"""From Neo4j to networks and rankings."""
