# `make image` builds it. Any base that is Debian 12 will do.
ARG BASE=docker.io/library/debian:bookworm-slim
FROM ${BASE}

# Nextflow takes a task's metrics with ps, and a cloud's copying tools need the certificates.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends bio-eagle ca-certificates delly procps python3-venv \
    && rm -rf /var/lib/apt/lists/*

# Kernels are compiled for any CPU of the architecture, as the nodes' are not the builder's.
ENV PATH=/opt/clonesift/bin:$PATH LC_ALL=C.UTF-8 PYTHONNOUSERSITE=1 NUMBA_CPU_NAME=generic NUMBA_CPU_FEATURES=""

# With no network: --build-arg PIP_ARGS='--no-index --find-links FOLDER'
ARG PIP_ARGS=""
COPY containers/requirements.txt /tmp/
RUN python3 -m venv /opt/clonesift && pip install --no-cache-dir ${PIP_ARGS} --requirement /tmp/requirements.txt

COPY . /tmp/source
RUN pip install --no-cache-dir --no-deps ${PIP_ARGS} /tmp/source \
    && clonesift step compile-kernels count fragments exact gibbs bcrgt -o /opt/clonesift/kernels.zip \
    && rm -rf /tmp/source /root/.cache
ENV CLONESIFT_KERNELS=/opt/clonesift/kernels.zip
