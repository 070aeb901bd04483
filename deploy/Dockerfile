# From the repository's root, after `cargo build --release`:
#   docker build -f deploy/Dockerfile -t regret .
# From a release archive, add `--build-arg BINARY=regret`.
#
# Every node then runs the very binary that was tested. The base needs libstdc++, and a C library
# no older than that of the machine that built the binary.
ARG BASE_IMAGE=debian:trixie-slim
FROM ${BASE_IMAGE}

RUN install -d -o 65532 -g 65532 /data && install -d -m 1777 /run/regret-cores
ARG BINARY=target/release/regret
COPY ${BINARY} /usr/local/bin/regret

# Containers that mount one volume here keep off each other's cores.
ENV REGRET_CORE_LOCKS=/run/regret-cores
USER 65532:65532
WORKDIR /data
EXPOSE 7470
ENTRYPOINT ["regret"]
