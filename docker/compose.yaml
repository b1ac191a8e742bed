# Brings up Neo4j, loads links.csv and syncs a pair. See docs/operating.md.
name: graphresp

x-graphresp: &graphresp
  build:
    context: ..
    dockerfile: docker/Dockerfile
  environment:
    NEO4J_URI: bolt://neo4j:7687
    NEO4J_PASSWORD: ${NEO4J_PASSWORD:?set NEO4J_PASSWORD to 8 or more characters and no slash}
  volumes:
    - ./links.csv:/data/links.csv:ro
    - kernels:/home/graphresp/.cache  # keeps those that the image lacks, once they are compiled

services:
  neo4j:
    image: neo4j:5.26.30
    environment:
      # The image takes a / for the end of the password.
      NEO4J_AUTH: neo4j/${NEO4J_PASSWORD:?set NEO4J_PASSWORD to 8 or more characters and no slash}
      NEO4J_dbms_usage__report_enabled: "false"
      NEO4J_client_allow__telemetry: "false"
    ports:
      - "127.0.0.1:7474:7474"
      - "127.0.0.1:7687:7687"
    volumes:
      - data:/data
    healthcheck:
      test: ["CMD", "wget", "--quiet", "--output-document=/dev/null", "http://localhost:7474"]
      interval: 3s
      retries: 60

  load:
    <<: *graphresp
    command: ["load", "/data/links.csv", "--append"]
    depends_on:
      neo4j:
        condition: service_healthy

  sync:
    <<: *graphresp
    command: ["sync", "--inject", "Physics", "--absorb", "Music", "--size", "4"]
    depends_on:
      load:
        condition: service_completed_successfully

volumes:
  data: {}
  kernels: {}
