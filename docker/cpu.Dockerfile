# gpeel on CPUs. From the top of a clone: docker build -f docker/cpu.Dockerfile -t gpeel:cpu .
FROM python:3.12-slim-bookworm AS base

FROM base AS build
# Debian removes a version once it is superseded, so a pinned one would break the build.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends g++ \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /source
COPY . .
ARG EXTRAS=plot,dask,excel
RUN sh docker/install.sh /opt/gpeel "$EXTRAS"

FROM base
RUN useradd --uid 10001 --no-create-home gpeel && install -d -o gpeel /data
COPY --from=build /opt/gpeel /opt/gpeel
# Caches go under HOME, which any --user can then write to.
ENV PATH=/opt/gpeel/bin:$PATH HOME=/tmp
USER 10001
WORKDIR /data
ENTRYPOINT ["gpeel"]
CMD ["--help"]
