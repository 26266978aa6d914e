# The official Neo4j image, and sirneo as a command beside it.
#
#   export NEO4J_PASSWORD=...        (8 characters or more)
#   docker compose -f docker/compose.yaml run --rm sirneo demo
name: sirneo

services:
  neo4j:
    image: neo4j:5.26.30-community
    environment:
      NEO4J_AUTH: neo4j/${NEO4J_PASSWORD:?set NEO4J_PASSWORD}
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_server_bolt_telemetry_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
      NEO4J_server_memory_heap_max__size: ${SIRNEO_NEO4J_HEAP:-4g}
      NEO4J_server_memory_pagecache_size: ${SIRNEO_NEO4J_PAGE_CACHE:-2g}
    ports:
      - 127.0.0.1:7474:7474
      - 127.0.0.1:7687:7687
    volumes:
      - neo4j-data:/data
    healthcheck:
      test: [CMD-SHELL, 'NEO4J_USERNAME=neo4j NEO4J_PASSWORD="$${NEO4J_AUTH#neo4j/}" cypher-shell "RETURN 1"']
      interval: 5s
      timeout: 20s
      retries: 30

  sirneo:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    profiles: [command]
    depends_on:
      neo4j:
        condition: service_healthy
    environment:
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_PASSWORD: ${NEO4J_PASSWORD:?set NEO4J_PASSWORD}
    volumes:
      # The folder that the command is run from, for its input files.
      - ${PWD:-.}:/data

volumes:
  neo4j-data:
