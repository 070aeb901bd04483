# From the repository's root, after `cargo build --release`:
#   docker build -f deploy/Dockerfile -t regret .
# From a release archive, add `--build-arg BINARY=regret`.
#
# Every node then runs the very binary that was tested. An archive's runs on any base with glibc. One
# from `cargo build` also needs libstdc++, and a glibc no older than that of the machine that built it.
ARG BASE_IMAGE=debian:trixie-slim
FROM ${BASE_IMAGE}

RUN install -d -o 65532 -g 65532 /data /var/cache/regret && install -d -m 1777 /run/regret-cores
ARG BINARY=target/release/regret
COPY ${BINARY} /usr/local/bin/regret

# Containers that share a volume at each of these keep off each other's cores, and fetch a file once.
ENV REGRET_CORE_LOCKS=/run/regret-cores REGRET_CACHE_DIR=/var/cache/regret
USER 65532:65532
WORKDIR /data
EXPOSE 7470
ENTRYPOINT ["regret"]
