# gpeel on NVIDIA GPUs. From the top of a clone: docker build -f docker/cuda.Dockerfile -t gpeel:cuda .
# The base image is enough: NVRTC and the CUDA libraries come with the cuda12 or cuda13 extra.
ARG CUDA_VERSION=12.9.1
FROM nvidia/cuda:${CUDA_VERSION}-base-ubuntu24.04 AS base
# Ubuntu removes a version once it is superseded, so a pinned one would break the build.
# hadolint ignore=DL3008
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends libgomp1 python3 \
    && rm -rf /var/lib/apt/lists/*

FROM base AS build
# hadolint ignore=DL3008
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends g++ python3-dev python3-venv \
    && rm -rf /var/lib/apt/lists/*
WORKDIR /source
COPY . .
ARG CUDA_VERSION
ARG EXTRAS=plot,dask,excel
RUN sh docker/install.sh /opt/gpeel "cuda${CUDA_VERSION%%.*},$EXTRAS"

FROM base
RUN useradd --uid 10001 --no-create-home gpeel && install -d -o gpeel /data
COPY --from=build /opt/gpeel /opt/gpeel
# CuPy keeps compiled kernels under HOME, which any --user can then write to.
ENV PATH=/opt/gpeel/bin:$PATH HOME=/tmp
USER 10001
WORKDIR /data
ENTRYPOINT ["gpeel"]
CMD ["--help"]
