# Neo4j, planner and, under the profile `dask`, a cluster for sweeps. See docs/operations.md.
name: planner

x-planner: &planner
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true

services:
  neo4j:
    image: neo4j:5.26.30-community
    environment:
      NEO4J_AUTH: "neo4j/${NEO4J_PASSWORD:?set NEO4J_PASSWORD to a password of 8 or more characters}"
      NEO4J_server_memory_heap_max__size: "${PLANNER_HEAP:-2g}"
      NEO4J_server_memory_pagecache_size: "${PLANNER_PAGE_CACHE:-512m}"
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
    ports:
      - "127.0.0.1:7474:7474"
      - "127.0.0.1:7687:7687"
    volumes:
      - graph:/data
    healthcheck:
      test: ["CMD", "wget", "--quiet", "--output-document=/dev/null", "http://localhost:7474"]
      interval: 5s
      retries: 60
    stop_grace_period: 2m

  planner:
    <<: *planner
    environment:
      NEO4J_URI: bolt://neo4j:7687
      NEO4J_USERNAME: neo4j
      NEO4J_PASSWORD: "${NEO4J_PASSWORD:?set NEO4J_PASSWORD to a password of 8 or more characters}"
    volumes:
      - "${PLANNER_WORK:-..}:/work"
    depends_on:
      neo4j:
        condition: service_healthy

  # Dask runs whatever it is sent and asks for no password, so it publishes no port.
  scheduler:
    <<: *planner
    profiles: [dask]
    entrypoint: ["dask"]
    command: ["scheduler", "--port", "8786", "--no-dashboard"]

  worker:
    <<: *planner
    profiles: [dask]
    entrypoint: ["dask"]
    command: ["worker", "tcp://scheduler:8786", "--nthreads", "1", "--no-dashboard"]
    depends_on: [scheduler]
    deploy:
      replicas: 2

volumes:
  graph:
