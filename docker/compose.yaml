# A Dask scheduler and workers on one host: see docs/docker.md. From the folder that has the data:
#   docker compose -f CLONE/docker/compose.yaml run --rm gpeel truss edges.parquet --scheduler scheduler:8786
name: gpeel

# Dask runs whatever it is sent, so no port is published.
x-service: &service
  image: gpeel:cpu
  build:
    context: ..
    dockerfile: docker/cpu.Dockerfile
  user: ${GPEEL_USER:-10001}
  # Workers read and write the files themselves, so all see them at one path.
  volumes:
    - ${PWD}:/data

services:
  scheduler:
    <<: *service
    entrypoint: [dask, scheduler]
    command: [--port, "8786", --no-dashboard]

  worker:
    <<: *service
    entrypoint: [dask, worker]
    command: ["tcp://scheduler:8786", --nthreads, "${THREADS:-1}", --memory-limit, "${MEMORY:-4GB}", --no-dashboard]
    depends_on: [scheduler]
    deploy:
      replicas: ${WORKERS:-4}

  gpeel:
    <<: *service
    profiles: [client]
    depends_on: [scheduler, worker]
