# gpeel on NVIDIA GPUs. From the top of a clone: docker build -f docker/cuda.Dockerfile -t gpeel:cuda .
# NVRTC and the CUDA libraries come with the cuda12 or cuda13 extra, and the driver from the host. NVIDIA's own base
# images would add only a demand for a newer driver than these need: see docs/docker.md.
FROM python:3.12-slim-bookworm AS base
# Debian removes a version once it is superseded, so a pinned one would break the build.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends libgomp1 \
    && rm -rf /var/lib/apt/lists/*

FROM base AS build
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install -y --no-install-recommends g++ \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /source
COPY . .
ARG CUDA_VERSION=12
ARG EXTRAS=plot,dask,excel
RUN sh docker/install.sh /opt/gpeel "cuda${CUDA_VERSION%%.*},$EXTRAS"

FROM base
RUN useradd --uid 10001 --no-create-home gpeel && install -d -o gpeel /data
COPY --from=build /opt/gpeel /opt/gpeel
# For NVIDIA's Container Toolkit. Driver 535 is that of CUDA 12.2, and Kubernetes mounts a driver in that folder.
ENV NVIDIA_VISIBLE_DEVICES=all NVIDIA_DRIVER_CAPABILITIES=compute,utility NVIDIA_REQUIRE_CUDA="cuda>=12.2" \
    LD_LIBRARY_PATH=/usr/local/nvidia/lib64
# CuPy keeps compiled kernels under HOME, which any --user can then write to.
ENV PATH=/opt/gpeel/bin:$PATH HOME=/tmp
USER 10001
WORKDIR /data
ENTRYPOINT ["gpeel"]
CMD ["--help"]
